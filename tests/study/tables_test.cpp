#include <gmock/gmock.h>

#include <set>

#include "rehearsal.hpp"
#include "sweep/channel/sensor_kinds.hpp"
#include "sweep/study/verdicts.hpp"
#include "sweep/study/worker.hpp"

namespace sweep::study::testing {
namespace {

TEST(Tables, EachAxisHasOneRowAndTheOptionalOnesComeLastInTheirRole) {
    std::set<Axis> seen;
    for (std::size_t row = 0; row < job::axis_table.size(); ++row) {
        const job::AxisEntry& entry = job::axis_table[row];
        EXPECT_TRUE(seen.insert(entry.axis).second) << entry.name;
        EXPECT_LT(static_cast<std::size_t>(entry.axis), job::axis_table.size());
        const job::AxisEntry& before = job::axis_table[row == 0 ? 0 : row - 1];
        EXPECT_LE(std::pair(before.role, before.neutral.has_value()),
                  std::pair(entry.role, entry.neutral.has_value()));
    }
}

TEST(Tables, SensorKindsAreInTheOrderOfTheirValuesAndKeepTheirNames) {
    const std::vector<channel::NamedSensorKind> kinds = channel::sensor_kinds();
    for (std::size_t index = 0; index < kinds.size(); ++index) {
        EXPECT_EQ(static_cast<std::size_t>(kinds[index].kind), index + 1);
    }
    const std::vector<std::string_view> stored = {"v", "u", "w", "tau_x", "tau_z", "p"};
    for (std::size_t index = 0; index < stored.size(); ++index) {
        EXPECT_EQ(kinds.at(index).name, stored[index]);
    }
}

Result<Growth> exactly(double growth) {
    return {{std::isinf(growth) ? Status::unstable : Status::ok}, {growth}};
}
Result<Growth> at_least(double growth) { return {{Status::not_converged}, {growth}}; }

TEST(Verdicts, ABoundDecidesOnlyWhatItProves) {
    EXPECT_EQ(recovers(exactly(10.5), exactly(10), 0.05), Verdict::yes);
    EXPECT_EQ(recovers(exactly(10.51), exactly(10), 0.05), Verdict::no);
    EXPECT_EQ(recovers(at_least(10), exactly(10), 0.05), Verdict::unknown);
    EXPECT_EQ(recovers(at_least(11), exactly(10), 0.05), Verdict::no);
    EXPECT_EQ(recovers(exactly(10), at_least(10), 0.05), Verdict::yes);
    EXPECT_EQ(recovers(exactly(11), at_least(10), 0.05), Verdict::unknown);
    EXPECT_EQ(is_worse_than_open(at_least(11), exactly(10)), Verdict::yes);
    EXPECT_EQ(is_worse_than_open(at_least(9), exactly(10)), Verdict::unknown);
}

TEST(Verdicts, AMissingValueDecidesNothingButAMissingGainDoes) {
    EXPECT_EQ(recovers(exactly(10), {{Status::failed}}, 0.05), Verdict::unknown);
    EXPECT_EQ(recovers({{Status::pending}}, exactly(10), 0.05), Verdict::unknown);
    EXPECT_EQ(recovers({{Status::no_stabilising_gain}}, exactly(10), 0.05), Verdict::no);
    EXPECT_EQ(is_worse_than_open({{Status::no_stabilising_gain}}, exactly(10)), Verdict::unknown);
    EXPECT_EQ(is_resolved(absent), Verdict::unknown);
}

TEST(Verdicts, AnUnstableLoopNeverRecoversAndRoundingMakesNoneWorse) {
    EXPECT_EQ(recovers(exactly(HUGE_VAL), exactly(HUGE_VAL), 0.05), Verdict::no);
    EXPECT_EQ(is_worse_than_open(exactly(HUGE_VAL), exactly(10)), Verdict::yes);
    EXPECT_EQ(is_worse_than_open(exactly(HUGE_VAL), exactly(HUGE_VAL)), Verdict::no);
    EXPECT_EQ(is_worse_than_open(exactly(10.00005), exactly(10)), Verdict::no);
    EXPECT_EQ(is_worse_than_open(exactly(10.0002), exactly(10)), Verdict::yes);
}

TEST(Verdicts, WhereControlIsNotNeededADesignMustBeatNoneByTheTolerance) {
    EXPECT_EQ(beats_open(exactly(28.55), exactly(28.58), exactly(28.55), 0.05), Verdict::no);
    EXPECT_EQ(beats_open(exactly(20), exactly(28.58), exactly(28.55), 0.05), Verdict::yes);
    EXPECT_EQ(beats_open(exactly(10.4), exactly(10.6), exactly(10), 0.05), Verdict::yes);
    EXPECT_EQ(beats_open(exactly(10), exactly(HUGE_VAL), exactly(10), 0.05), Verdict::yes);
    EXPECT_EQ(beats_open(exactly(HUGE_VAL), exactly(HUGE_VAL), exactly(10), 0.05), Verdict::no);
}

/// Runs real tasks, and draws only when none is left. Fails if any is handed out twice.
WorkCount run_lazily(const Study& study, Rehearsal& journal) {
    const auto planner = make_planner(study, journal.storage());
    const engine::Worker worker = make_worker(study);
    std::set<std::string> inputs;
    for (std::vector<Assignment> stack; !stack.empty() || !(stack = planner->draw()).empty();) {
        const std::string input = stack.back().input;
        stack.pop_back();
        EXPECT_TRUE(inputs.insert(input).second);
        const std::vector<Record> records = worker(input);
        for (const Record& record : records) {
            journal.records[record.subject].push_back(record.payload);
        }
        std::ranges::move(planner->finished(input, records), std::back_inserter(stack));
    }
    return planner->counts().front();
}

TEST(Planners, ASearchMayFinishBeforeItsPointIsDrawn) {
    const auto job = [](const std::string& methods, const std::string& alphas) {
        return study_from(
            "flow.points = 13\n[design]\nreynolds = 300\nbeta = 0\nsensors = [2, 3]\nmethods = " +
            methods + "\nalpha = " + alphas);
    };
    Rehearsal journal;
    run_lazily(job("'search'", "[1, 2]"), journal);
    const Study wider = job("['ce', 'search']", "[1, 2, 3]");
    const WorkCount count = run_lazily(wider, journal);
    EXPECT_EQ(count.evaluations_done, count.evaluations);
    EXPECT_TRUE(make_planner(wider, journal.storage())->counts().front().is_complete);
}

}  // namespace
}  // namespace sweep::study::testing
