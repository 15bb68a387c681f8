#include <gmock/gmock.h>

#include <numbers>

#include "laboratory.hpp"
#include "study/simulation/simulated_loop.hpp"
#include "study/simulation/simulation_task.hpp"
#include "sweep/dns/initial.hpp"
#include "sweep/study/results.hpp"

namespace sweep::study::testing {
namespace {

using ::testing::HasSubstr;
using Changes = std::map<std::string, std::string>;

/// A job of 11 samples, with some keys changed, added, or removed by an empty value.
Study small_study(Changes changes = {}) {
    if (!changes.contains("simulate.threshold")) {
        changes.emplace("simulate.initial_energy", "1e-3");
    }
    changes.merge(Changes{{"flow.points", "15"},
                          {"design.reynolds", "500"},
                          {"design.control_weight", "1e-6"},
                          {"design.wavenumbers", "[[1, 1]]"},
                          {"simulate.controllers", "'lqr'"},
                          {"simulate.box_over_pi", "[2, 2]"},
                          {"simulate.grid", "[8, 8]"},
                          {"simulate.end_time", "5"}});
    std::string text;
    for (const auto& [key, value] : changes) {
        text.append(key).append(" = ").append(value).append("\n");
    }
    return study_from(text);
}

std::string history_of(const Laboratory& laboratory, const Study& study) {
    const study::Run run = laboratory.results(study).runs.at(0);
    EXPECT_EQ(run.status, Status::ok);
    return encode(run.optimum, run.history);
}

/// In one chunk, unless there are snapshots.
Laboratory undisturbed(const Study& study) {
    Laboratory laboratory;
    laboratory.work = chunk_work;
    laboratory.simulate(study);
    return laboratory;
}

void expect_undisturbed(const Laboratory& laboratory, const Study& study) {
    EXPECT_TRUE(laboratory.simulations.is_complete);
    EXPECT_EQ(history_of(laboratory, study), history_of(undisturbed(study), study));
}

TEST(Simulations, ChunksGiveTheHistoryOfTheSolverByItself) {
    const Study study = small_study({{"flow.profile", "'couette'"},
                                     {"simulate.start_from", "'own'"},
                                     {"simulate.box_over_pi", "[4, 2]"},
                                     {"simulate.grid", "[10, 8]"},
                                     {"simulate.noise", "0.3"},
                                     {"simulate.seed", "9"},
                                     {"simulate.sample_interval", "1"},
                                     {"simulate.cfl", "0.05"},
                                     {"simulate.max_step", "0.07"}});
    Laboratory laboratory;
    EXPECT_EQ(laboratory.simulate(study), 6U);

    const Complexes gain =
        read_loop(study, laboratory.archive(), study.grid().point(0), Grid::lqr).design.value.gain;
    const dns::Setup setup{.laminar = channel::couette_flow,
                           .reynolds = 500,
                           .domain = {4 * std::numbers::pi, 2 * std::numbers::pi, 10, 8, 15},
                           .wavenumber = {1, 1},
                           .feedback = {{.wavenumber = {1, 1},
                                         .gain = arma::cx_mat(gain.data(), 2, gain.size() / 2),
                                         .kind = LoopKind::lqr}},
                           .sample_interval = 1,
                           .cfl = 0.05,
                           .max_step = 0.07};
    const dns::Optimal optimal = dns::find_optimal(setup);
    dns::Simulation solver(setup, dns::initial_state(setup, optimal.state, {1e-3, 0.3, 9}));
    std::vector<Sample> history = {solver.sample()};
    while (history.size() < 6) {
        solver.advance();
        history.push_back(solver.sample());
    }
    EXPECT_EQ(history_of(laboratory, study), encode(optimal.time, optimal.growth, history));
}

TEST(Simulations, GoOnFromEveryCheckpoint) {
    const Study study = small_study();
    Laboratory laboratory;
    EXPECT_EQ(laboratory.simulate(study, 1), 2U);
    for (std::size_t samples = 2; samples < 11; ++samples) {
        EXPECT_EQ(laboratory.results(study).runs[0].status, Status::pending);
        EXPECT_DOUBLE_EQ(11 * laboratory.progress.seconds_done,
                         static_cast<double>(samples) * laboratory.progress.seconds);
        EXPECT_EQ(laboratory.simulate(study, 1), 1U);
    }
    EXPECT_EQ(laboratory.simulate(study), 0U);
    expect_undisturbed(laboratory, study);
}

TEST(Simulations, AStaleOrLostCheckpointCostsOnlyTime) {
    const Study study = small_study();
    Laboratory laboratory;
    laboratory.simulate(study, 3);
    const auto stale = laboratory.checkpoints;
    laboratory.simulate(study, 3);
    for (const bool lost : {false, true}) {
        Laboratory copy = laboratory;
        copy.checkpoints = lost ? decltype(stale){} : stale;
        EXPECT_EQ(copy.simulate(study), lost ? 11U : 7U);
        expect_undisturbed(copy, study);
    }
}

TEST(Simulations, ALostRecordIsComputedAgainAndTheLaterOnesStillCount) {
    const Study study = small_study();
    Laboratory whole;
    whole.simulate(study);
    const Subject subject = whole.results(study).runs[0].subject;
    for (std::size_t lost = 0; lost < 10; ++lost) {
        Laboratory laboratory = whole;
        auto& payloads = laboratory.records[subject];
        payloads.erase(payloads.begin() + static_cast<std::ptrdiff_t>(lost));
        EXPECT_EQ(laboratory.results(study).runs[0].status, Status::pending);
        EXPECT_EQ(laboratory.simulate(study), lost + 2);
        EXPECT_EQ(history_of(laboratory, study), history_of(whole, study));
    }
}

TEST(Simulations, AHistoryNeverMixesTwoTrajectories) {
    const auto stretch = [](std::vector<Sample> before, std::vector<Sample> samples) {
        return history_payload(link_to(before), {{{}, std::move(samples)}});
    };
    const Sample start{0, 1};
    const std::vector<std::string> payloads = {
        stretch({}, {start, {1, 2}}), stretch({{1, 2}}, {{2, 3}}), stretch({start}, {{1, 2.0001}})};
    const std::vector<Sample> read = read_history(payloads, 9).stretch.samples;
    EXPECT_EQ(encode(read), encode(std::vector<Sample>{start, {1, 2.0001}}));
}

TEST(Simulations, AChangedJobComputesOnlyWhatIsNew) {
    Laboratory laboratory = undisturbed(small_study());
    const auto expect_samples = [&](const Changes& changes, std::size_t samples) {
        const Study study = small_study(changes);
        EXPECT_EQ(laboratory.simulate(study), samples) << changes.begin()->first;
        expect_undisturbed(laboratory, study);
    };
    expect_samples({{"simulate.end_time", "2"}}, 0);
    expect_samples({{"simulate.transition_friction", "1.5"}}, 0);
    expect_samples({{"simulate.bank", "true"}}, 0);
    expect_samples({{"simulate.initial_energy", "[1e-3, 2e-3]"}}, 11);
    expect_samples({{"simulate.snapshots", "5"}}, 0);
    expect_samples({{"simulate.snapshots", "[0, 1, 5]"}}, 3);
    expect_samples({{"simulate.end_time", "6"}}, 2);
}

TEST(Simulations, WhateverMovesAHistoryMovesItsSubject) {
    const Changes changes = {{"flow.points", "17"},
                             {"flow.profile", "'couette'"},
                             {"design.reynolds", "600"},
                             {"design.wavenumbers", "[[1, 2]]"},
                             {"simulate.initial_energy", "2e-3"},
                             {"simulate.box_over_pi", "[2, 4]"},
                             {"simulate.grid", "[8, 10]"},
                             {"simulate.noise", "0"},
                             {"simulate.seed", "2"},
                             {"simulate.sample_interval", "1"},
                             {"simulate.cfl", "0.5"},
                             {"simulate.max_step", "0.05"}};
    const auto subject = [](Changes changed) {
        changed.emplace("simulate.controllers", "'none'");
        return Laboratory().results(small_study(changed)).runs[0].subject;
    };
    for (const auto& change : changes) {
        EXPECT_NE(subject({change}), subject({})) << change.first;
    }
}

TEST(Simulations, WhatARigAddsMovesOnlyTheSubjectsThatItBearsOn) {
    const Changes job = {{"simulate.controllers", "['none', 'lqr', 'bt:6']"}};
    Laboratory laboratory = undisturbed(small_study(job));
    const auto moved = [&](Changes changes) {
        changes.merge(Changes(job));
        const Study study = small_study(changes);
        std::string letters;
        for (std::size_t controller = 0; controller < 3; ++controller) {
            const study::Run run = laboratory.results(study, 0, controller).runs[0];
            EXPECT_NE(run.subject, Subject{});
            letters += run.status == Status::pending ? 'x' : '-';
        }
        return letters;
    };
    EXPECT_EQ(moved({{"simulate.wall_limit", "0.1"}}), "-xx");
    EXPECT_EQ(moved({{"simulate.sensor_noise", "1e-6"}}), "--x");
    EXPECT_EQ(moved({{"simulate.sensor_noise", "{ p = 1e-6 }"}}), "---");
    EXPECT_EQ(moved({{"simulate.start_from", "'own'"}}), "-xx");
    EXPECT_EQ(moved({{"simulate.start_from", "'lqr'"}}), "xxx");
}

TEST(Simulations, AreTiedToTheVeryGain) {
    const Study study = small_study();
    Laboratory laboratory = undisturbed(study);
    auto& payloads = laboratory.records[study.loop_subject(study.grid().point(0), Grid::lqr)];
    auto design = find_result<DesignRecord>(payloads, Quantity::design, 0);
    design.value.gain[0] *= 1 + 1e-15;
    PayloadWriter other(Quantity::design);
    other.add(0, design);
    payloads = {other.take()};
    EXPECT_EQ(laboratory.simulate(study), 11U);
}

TEST(Simulations, ALateSnapshotEqualsOneTakenOnTheWay) {
    const Study study = small_study({{"simulate.snapshots", "[0, 2]"}});
    const Laboratory direct = undisturbed(study);
    Laboratory late;
    late.simulate(small_study(), 7);
    late.simulate(study, 4);
    EXPECT_EQ(late.simulations.remark, "snapshots:  1 missing");
    late.simulate(study);
    EXPECT_EQ(late.checkpoints, direct.checkpoints);
    for (const std::size_t index : {0, 1}) {
        const auto read = [&](const Laboratory& from) {
            return read_snapshot(study, from.archive(), from.results(study).runs[0], index).value;
        };
        EXPECT_EQ(read(late).time, 2.0 * static_cast<double>(index));
        EXPECT_EQ(encode(read(late)), encode(read(direct)));
    }
}

TEST(Simulations, ARunThatSeveralCellsShareIsMadeOnce) {
    Laboratory laboratory;
    EXPECT_EQ(laboratory.simulate(small_study(
                  {{"design.control_weight", "[1e-6, 1]"}, {"simulate.controllers", "'none'"}})),
              11U);
    EXPECT_EQ(laboratory.simulations.count(Status::ok), 2U);
}

TEST(Simulations, TakeTheStatusOfADoubtfulOrMissingDesign) {
    const Study study = small_study({{"simulate.controllers", "['bt:1', 'lqr']"}});
    Laboratory laboratory;
    EXPECT_EQ(laboratory.results(study).runs[0].status, Status::pending);
    EXPECT_EQ(laboratory.simulate(study), 11U);
    EXPECT_EQ(laboratory.results(study).runs[0].status, Status::no_stabilising_gain);
    EXPECT_TRUE(laboratory.simulations.is_complete);

    auto& payloads = laboratory.records[study.loop_subject(study.grid().point(0), Grid::lqr)];
    PayloadWriter doubtful(Quantity::design);
    doubtful.add(
        0, Result<DesignRecord>{{Status::not_converged, "out of steps"},
                                find_result<DesignRecord>(payloads, Quantity::design, 0).value});
    payloads = {doubtful.take()};
    const study::Run run = laboratory.results(study, 0, 1).runs[0];
    EXPECT_EQ(run.status, Status::not_converged);
    EXPECT_THAT(run.reason, HasSubstr("out of steps"));
    EXPECT_EQ(run.history.size(), 11U);
}

TEST(Simulations, ARunThatASearchEndedIsRedoneIfANewRuleLeavesItsFateOpen) {
    const auto search = [](const std::string& friction) {
        return small_study(
            {{"simulate.controllers", "'none'"},
             {"simulate.threshold", "{ from = 0.02, to = 0.03, max_time = 60, refinements = 0 }"},
             {"simulate.end_time", "60"},
             {"simulate.transition_friction", friction}});
    };
    const Study lenient = search("1.0001");
    const Study strict = search("9");
    Laboratory laboratory = undisturbed(lenient);
    const study::Run early = laboratory.results(lenient).runs[0];
    ASSERT_EQ(early.fate, Fate::transition);
    EXPECT_LT(early.history.back().time, 60);
    EXPECT_TRUE(laboratory.checkpoints.empty());

    EXPECT_EQ(laboratory.results(strict).runs[0].status, Status::pending);
    laboratory.simulate(strict);
    expect_undisturbed(laboratory, strict);
    EXPECT_GT(laboratory.results(strict).runs[0].history.size(), early.history.size());
    // The longer history that the journal now has does not show in the first job's results.
    EXPECT_EQ(history_of(laboratory, lenient), encode(early.optimum, early.history));
}

/// Eleven points across the channel are too few for it, and the noise does not reach the tails.
const Changes coarse_search = {{"flow.points", "11"},
                               {"design.reynolds", "200"},
                               {"design.control_weight", "1"},
                               {"simulate.noise", "0"},
                               {"simulate.grid", "[10, 10]"},
                               {"simulate.max_step", "0.25"},
                               {"simulate.sample_interval", "2.5"},
                               {"simulate.threshold", "{ from = 1e-7, to = 2e-7 }"}};

TEST(Simulations, ASearchGoesOnUntilItsBoundIsDecidedAndResolved) {
    Changes changes = coarse_search;
    changes.emplace("simulate.snapshots", "5");
    const Study study = small_study(changes);
    Laboratory laboratory = undisturbed(study);
    const SimulationResults results = laboratory.results(study);
    const study::Run& run = results.runs.at(1);
    EXPECT_EQ(std::tuple(results.bracket.status, results.bracket.lower, run.fate),
              std::tuple(Status::ok, 2e-7, Fate::laminar));
    EXPECT_EQ(std::tuple(run.grid[0], run.grid[2]), std::tuple(10, 10));
    EXPECT_GT(run.grid[1], 11);
    EXPECT_EQ(results.bracket.lower_grid, run.grid);
    EXPECT_GE(run.history.back().time, 50);
    EXPECT_GE(most_samples(study, laboratory.archive()), run.history.size());
    EXPECT_TRUE(laboratory.checkpoints.empty());

    // The repeat started from the field of the first run, and is shown on that run's grid.
    changes.erase("simulate.threshold");
    changes.merge(Changes{{"simulate.initial_energy", "2e-7"}});
    const Study lone = small_study(changes);
    EXPECT_EQ(laboratory.simulate(lone), 0U);
    const study::Run first = laboratory.results(lone).runs[0];
    EXPECT_TRUE(first.is_coarse[1]);
    EXPECT_NEAR(run.history[0].energy / first.history[0].energy, 1, 1e-9);
    const Snapshot finer = read_snapshot(study, laboratory.archive(), run, 0).value;
    const Snapshot coarser = read_snapshot(lone, laboratory.archive(), first, 0).value;
    EXPECT_EQ(finer.y, coarser.y);
    const arma::fvec v(coarser.v);
    EXPECT_GT(arma::norm(arma::fvec(finer.v) - v), 0);
    EXPECT_LT(arma::norm(arma::fvec(finer.v) - v), 0.1 * arma::norm(v));
}

TEST(Simulations, ASearchThatIsStoppedAfterEveryChunkEndsTheSame) {
    const Study study = small_study(coarse_search);
    const Laboratory whole = undisturbed(study);
    Laboratory stopped;
    stopped.work = 1e5;
    while (stopped.simulate(study, 1) > 0) {
    }
    EXPECT_TRUE(stopped.simulations.is_complete);
    const study::Run run = stopped.results(study).runs.at(1);
    EXPECT_EQ(run.subject, whole.results(study).runs.at(1).subject);
    EXPECT_EQ(encode(run.history), encode(whole.results(study).runs.at(1).history));
}

TEST(Simulations, ARepeatEndsOnceItIsSureToBeUnderResolved) {
    const Study study = small_study({{"simulate.threshold", "{ from = 1e-7, to = 2e-7 }"}});
    const dns::FateRules rules(channel::poiseuille_flow, 500);
    const auto ends = [&](bool is_repeat, double friction, double waves = 0.1) {
        TransitionMonitor monitor(study, rules, {.is_repeat = is_repeat});
        EXPECT_FALSE(
            monitor.add({.energy = 1, .wave_energy = waves, .friction_velocity = friction}));
        return monitor.add({.time = 1, .energy = 1, .tail = {0, 1, 0}}) && monitor.is_abandoned();
    };
    EXPECT_TRUE(ends(true, 0));
    EXPECT_FALSE(ends(false, 0));
    EXPECT_FALSE(ends(true, 1));    // a transition may be under way
    EXPECT_TRUE(ends(true, 1, 0));  // but not by suction on a streak
}

TEST(Simulations, KeepTheFirstUnderResolvedTime) {
    const Study study = small_study({{"simulate.controllers", "'none'"}});
    Laboratory laboratory;
    const double limit = dns::tail_tolerance;
    const std::vector<Sample> samples = {{.time = 0, .tail = {limit, 0, 0}},
                                         {.time = 0.5, .tail = {0, 0, 2 * limit}},
                                         {.time = 1, .tail = {0, 3 * limit, 0}}};
    laboratory.records[laboratory.results(study).runs[0].subject] = {
        history_payload(0, {{{}, samples}})};
    const study::Run run = laboratory.results(study).runs[0];
    EXPECT_EQ(run.under_resolved_time, 0.5);
    EXPECT_EQ(run.is_coarse, (Directions{false, false, true}));
}

TEST(Simulations, JudgeTheResolutionUpToTheDecisionAndApartFromThere) {
    const Study study = small_study({{"simulate.controllers", "'none'"},
                                     {"simulate.end_time", "60"},
                                     {"simulate.transition_friction", "1.4"}});
    // The waves have doubled from their dip by t = 12.5, and the friction is at its level at 20.
    const auto run_with = [&](double coarse_from) {
        std::vector<Sample> samples;
        for (int k = 0; k <= 120; ++k) {
            const double t = k / 2.0;
            samples.push_back(
                {.time = t,
                 .energy = 1,
                 .wave_energy = 0.1 + 0.041 * std::abs(t - 10),
                 .friction_velocity = std::sqrt(2.0 / 500) * (1 + 0.0401 * std::max(t - 10, 0.0)),
                 .tail = {0, t >= coarse_from ? 1.0 : 0.0, 0}});
        }
        Laboratory laboratory;
        laboratory.records[laboratory.results(study).runs[0].subject] = {
            history_payload(0, {{{}, samples}})};
        return laboratory.results(study).runs[0];
    };
    const study::Run late = run_with(15);
    EXPECT_EQ(std::tuple(late.transition_time, late.decision_time, late.late_under_resolved_time),
              std::tuple(20, 12.5, 15));
    EXPECT_TRUE(std::isnan(late.under_resolved_time));
    EXPECT_EQ(run_with(12.5).under_resolved_time, 12.5);
}

}  // namespace
}  // namespace sweep::study::testing
