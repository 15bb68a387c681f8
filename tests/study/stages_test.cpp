#include <gmock/gmock.h>

#include "rehearsal.hpp"
#include "sweep/study/worker.hpp"

namespace sweep::study::testing {
namespace {

Stage stage_of(const Planner& planner, std::string_view noun) {
    const std::vector<Stage> stages = planner.stages();
    return stages.at(std::ranges::find(stages, noun, &Stage::noun) - stages.begin());
}

/// Runs at most `limit` tasks, and returns that stage at the start and after each.
std::vector<Stage> follow(const Study& study, Rehearsal& rehearsal, const engine::Worker& worker,
                          std::string_view noun, std::size_t limit = SIZE_MAX) {
    const auto planner = make_planner(study, rehearsal.storage());
    std::vector<Stage> seen{stage_of(*planner, noun)};
    std::deque<Assignment> queue;
    const auto enqueue = [&](const std::vector<Assignment>& more) {
        queue.insert(queue.end(), more.begin(), more.end());
    };
    for (enqueue(planner->draw()); !queue.empty() && seen.size() <= limit; queue.pop_front()) {
        const std::vector<Record> made = worker(queue.front().input);
        rehearsal.records[made.at(0).subject].push_back(made.at(0).payload);
        enqueue(planner->finished(queue.front().input, made));
        enqueue(planner->draw());
        seen.push_back(stage_of(*planner, noun));
    }
    return seen;
}

void expect_steady_to_the_end(const std::vector<Stage>& seen) {
    EXPECT_TRUE(std::ranges::is_sorted(seen, {}, &Stage::done));
    EXPECT_TRUE(std::ranges::is_sorted(seen, {}, &Stage::seconds_done));
    EXPECT_EQ(seen.back().done, seen.back().total);
    EXPECT_NEAR(seen.back().seconds_done / seen.back().seconds, 1, 1e-9);
}

TEST(Stages, EachKindOfWorkIsForeseenAndEndsWhole) {
    const Study study = study_from(
        "[design]\nreynolds = 1000\nwavenumbers = [[1, 0], [1, 1]]\nmethods = ['bt']\n"
        "sensors = [2, 3]\norder = [0, 2]\ncontrol_weight = [1, 10]\n");
    const auto worker = [&](const std::string& input) { return rehearse(study, input); };
    for (const auto& [noun, total] : {std::pair("evaluation", 2 + 4 * 5),
                                      std::pair("tuning", 4 * 2), std::pair("margin", 4 * 2)}) {
        Rehearsal rehearsal;
        const std::vector<Stage> seen = follow(study, rehearsal, worker, noun);
        EXPECT_EQ(seen.front().total, total) << noun;
        EXPECT_EQ(seen.front().seconds_done, 0) << noun;
        expect_steady_to_the_end(seen);
        expect_steady_to_the_end(follow(study, rehearsal, worker, noun));
    }
}

TEST(Stages, ASearchMovesWithItsTrialsAndResumesWithoutALeap) {
    const Study study = study_from(
        "[flow]\npoints = 9\n[design]\nreynolds = 200\nwavenumbers = [[1, 0]]\n"
        "methods = ['search']\nsensors = [3]\ncontrol_weight = 1\n");
    Rehearsal whole;
    const std::vector<Stage> seen = follow(study, whole, make_worker(study), "search step");
    expect_steady_to_the_end(seen);
    EXPECT_EQ(seen.front().total, 3U);
    const auto second = std::ranges::find(seen, 2U, &Stage::done);
    ASSERT_NE(second, seen.end());
    EXPECT_GT(second[1].seconds_done + second[2].seconds_done, 2 * second->seconds_done);

    Rehearsal stopped;
    follow(study, stopped, make_worker(study), "search step", second - seen.begin());
    const std::vector<Stage> resumed = follow(study, stopped, make_worker(study), "search step");
    expect_steady_to_the_end(resumed);
    EXPECT_NEAR(resumed.back().seconds_done, seen.back().seconds - second->seconds_done, 1e-9);
}

TEST(Grid, CountsTheCasesThatThePlannerFindsOneByOne) {
    const Study study = study_from(
        "[flow]\npoints = 9\n[design]\nreynolds = [100, 200]\nalpha = [0, 1, 2]\nbeta = [0, 1]\n"
        "methods = ['bt', 'ce']\nsensors = [2, 12]\n"
        "[evaluate]\nalpha_offset = [-1, 0.5]\nbeta_offset = [-1, 1]\n");
    Rehearsal fresh;
    EXPECT_EQ(study.grid().case_count(),
              make_planner(study, fresh.storage())->counts().front().total());
    EXPECT_EQ(study.grid().design_count(), 2 * (2 * 2 + 3 * 4));
}

}  // namespace
}  // namespace sweep::study::testing
