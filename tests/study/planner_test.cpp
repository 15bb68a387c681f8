#include <gmock/gmock.h>

#include <cmath>

#include "rehearsal.hpp"
#include "sweep/study/results.hpp"

namespace sweep::study::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using Counts = std::map<Quantity, std::size_t>;

/// Two wavenumbers by one method.
Study small(const std::string& sensors = "[2, 3, 4, 5]",
            const std::string& evaluate = "[500, 2000]",
            const std::string& design = "reynolds = 1000") {
    return study_from("[design]\n" + design + "\nwavenumbers = [[1, 0], [1, 1]]\n" +
                      "methods = ['bt']\nsensors = " + sensors +
                      "\n[evaluate]\nreynolds = " + evaluate);
}

/// No design recovers LQR, so the summary has nothing to check.
double hopeless(const Task& task, const Condition& /*at*/) {
    return task.controller == Grid::lqr ? 1 : 9;
}

double sensors_needed(const Study& study, const Rehearsal& rehearsal) {
    return read_point(study, rehearsal.archive(), study.grid().point(0), [](const LoopResults&) {})
        .sensors_needed.at(0);
}

TEST(Planner, ComputesEachResultOnce) {
    Rehearsal rehearsal;
    EXPECT_EQ(rehearsal.run(small(), hopeless),
              (Counts{{Quantity::design, 2 * 5}, {Quantity::growth, 2 * 6 * 3}}));
    EXPECT_EQ(rehearsal.count.evaluations_done, 2 * 6 * 3);
    EXPECT_EQ(rehearsal.count.count(Status::pending), 2 * 4 * 3);

    EXPECT_THAT(rehearsal.run(small(), hopeless), IsEmpty());
    EXPECT_EQ(rehearsal.count.count(Status::ok), 2 * 4 * 3);
    EXPECT_TRUE(rehearsal.count.is_complete);
}

TEST(Planner, StoppingAfterEveryTaskChangesNothing) {
    Rehearsal undisturbed;
    const Counts expected = undisturbed.run(small());
    Rehearsal stopped;
    Counts total;
    for (Counts step; !(step = stopped.run(small(), made_up_growth, 1)).empty();) {
        total[step.begin()->first] += step.begin()->second;
    }
    EXPECT_EQ(total, expected);
    EXPECT_EQ(stopped.records.size(), undisturbed.records.size());
}

TEST(Planner, WideningComputesOnlyWhatIsNew) {
    Rehearsal rehearsal;
    rehearsal.run(small(), hopeless);
    EXPECT_EQ(rehearsal.run(small("[2, 3, 4, 5]", "[100, 500, 2000]"), hopeless),
              (Counts{{Quantity::growth, 2 * 6}}));
    EXPECT_EQ(rehearsal.run(small("[1, 3]"), hopeless),
              (Counts{{Quantity::design, 2}, {Quantity::growth, 2 * 3}}));
    // The uncontrolled flow does not depend on where the controllers are designed.
    EXPECT_EQ(rehearsal.run(small("3", "2000", "reynolds = [500, 1000]"), hopeless),
              (Counts{{Quantity::design, 2 * 2}, {Quantity::growth, 2 * 2 * 3}}));
}

TEST(Planner, RetriesAFailureInTheNextRunOnly) {
    const Script flaky = [](const Task& task, const Condition& at) {
        if (task.point == 1 && task.controller == 3) {
            throw std::runtime_error("out of luck");
        }
        return hopeless(task, at);
    };
    Rehearsal rehearsal;
    EXPECT_EQ(rehearsal.run(small(), flaky).at(Quantity::growth), 2 * 6 * 3);
    ASSERT_EQ(rehearsal.failures.size(), 3);
    EXPECT_THAT(rehearsal.failures[0], HasSubstr("bt with 3 sensors at (1, 1)"));
    EXPECT_THAT(rehearsal.failures[0], HasSubstr("out of luck"));

    EXPECT_EQ(rehearsal.run(small(), hopeless), (Counts{{Quantity::growth, 3}}));
    EXPECT_EQ(rehearsal.count.count(Status::failed), 3);
    EXPECT_THAT(rehearsal.run(small(), hopeless), IsEmpty());
}

TEST(Planner, EvaluationsOutliveTheirDesignOnlyIfItComesOutTheSame) {
    const Study study = small();
    Rehearsal rehearsal;
    rehearsal.run(study, hopeless);
    std::vector<std::string>& payloads =
        rehearsal.records.at(study.loop_subject(study.grid().point(0), 2));

    payloads.erase(payloads.begin());
    EXPECT_EQ(rehearsal.run(study, hopeless), (Counts{{Quantity::design, 1}}));
    EXPECT_EQ(rehearsal.count.evaluations_done, rehearsal.count.evaluations);

    Result<Design> other = find_result<Design>(payloads, Quantity::design, 0);
    other.value.gain[0] *= 2;
    PayloadWriter payload(Quantity::design);
    payload.add(0, other);
    payloads.push_back(payload.take());
    EXPECT_EQ(rehearsal.run(study, hopeless), (Counts{{Quantity::growth, 3}}));
}

/// Every design recovers LQR on the grid, but that with two sensors has a spike which it misses.
double spiky(const Task& task, const Condition& /*at*/) {
    return task.quantity == Quantity::converged_growth && task.controller == 2 ? 10.6 : 10;
}

TEST(Planner, RecommendsAndChecksTheFirstDesignWhoseConvergedGrowthRecovers) {
    Rehearsal rehearsal;
    EXPECT_EQ(rehearsal.run(small(), spiky).at(Quantity::refined_growth), 2);
    std::vector<bool> recommended;
    std::vector<Status> statuses;
    const Study study = small();
    const PointResults point =
        read_point(study, rehearsal.archive(), study.grid().point(0), [&](const LoopResults& loop) {
            recommended.push_back(loop.recommended);
            statuses.push_back(loop.status(0).status);
        });
    EXPECT_THAT(recommended, ElementsAre(false, false, false, true, false, false));
    using enum Status;
    EXPECT_THAT(statuses, ElementsAre(ok, ok, unresolved, ok, ok, ok));
    EXPECT_THAT(point.sensors_needed, ElementsAre(3));
    EXPECT_THAT(point.featured, ElementsAre(1));
}

TEST(Planner, RecommendsADesignOnlyIfItRecoversAtEveryDelayThatItServes) {
    const Study study = study_from(R"(
        design = {reynolds = 100, wavenumbers = [[1, 0]], methods = "ce", sensors = [2, 3, 4], delay = 2}
        evaluate.delay = [1, 3])");
    Rehearsal rehearsal;
    // Two sensors fail at the delay 1, and three at 3.
    const Counts computed = rehearsal.run(study, [](const Task& task, const Condition& at) {
        return task.controller > Grid::lqr && at[Axis::delay] == 2.0 * task.controller - 3 ? 20
                                                                                           : 10;
    });
    EXPECT_EQ(sensors_needed(study, rehearsal), 3);
    EXPECT_EQ(computed.at(Quantity::margins), 1);
}

TEST(Planner, ACheckThatFailsIsNotRepeatedWithinARun) {
    Rehearsal rehearsal;
    const Counts computed = rehearsal.run(small(), [](const Task& task, const Condition& at) {
        if (task.quantity == Quantity::refined_growth) {
            throw std::runtime_error("no memory");
        }
        return spiky(task, at);
    });
    EXPECT_EQ(computed.at(Quantity::refined_growth), 2);
    EXPECT_EQ(rehearsal.run(small(), spiky), (Counts{{Quantity::refined_growth, 2}}));
}

TEST(Planner, NoCountIsNeededWhileASmallerOneIsPending) {
    Rehearsal rehearsal;
    rehearsal.run(small("[4, 5]"), [](const Task&, const Condition&) { return 10; });
    EXPECT_EQ(sensors_needed(small("[4, 5]"), rehearsal), 4);
    EXPECT_TRUE(std::isnan(sensors_needed(small(), rehearsal)));
}

TEST(Planner, LeavesOutWhatCannotExist) {
    const Study study = study_from(R"(
        flow.points = 9
        design = {reynolds = 100, wavenumbers = [[1, 0], [1, 1]], methods = ["ce"], sensors = [7, 8]}
        evaluate = {alpha_offset = [-1], check_resolution = true})");
    Rehearsal rehearsal;
    rehearsal.run(study, hopeless);
    // (1, 0) has seven candidates, and its offset lands on (0, 0).
    EXPECT_EQ(rehearsal.count.total(), 1 + 2 * 2);
    EXPECT_EQ(rehearsal.count.evaluations_done, 2 * (3 + 4 * 2));
    EXPECT_EQ(rehearsal.count.evaluations, rehearsal.count.evaluations_done);
}

}  // namespace
}  // namespace sweep::study::testing
