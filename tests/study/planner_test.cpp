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

/// No design recovers LQR, and the one with the fewest sensors is featured.
double hopeless(const Task& task, const Condition& /*at*/) {
    return task.controller == Grid::lqr ? 1 : 9;
}

/// The uncontrolled flow has 100, and all else 10, but where `odd` gives another number.
Script helpful(const std::function<double(const Task&, const Condition&)>& odd = {}) {
    return [odd](const Task& task, const Condition& at) {
        const double number = odd ? odd(task, at) : 0;
        return number != 0 ? number : task.controller == Grid::open ? 100 : 10;
    };
}

/// Of each design at the first point.
std::vector<Standing> standings(const Study& study, const Rehearsal& rehearsal) {
    std::vector<Standing> all;
    std::ignore =
        read_point(study, rehearsal.archive(), study.grid().point(0), [&](const LoopResults& loop) {
            if (loop.controller > Grid::lqr) {
                all.push_back(loop.standing);
            }
        });
    return all;
}

/// A letter for each: R if it is recommended, f if it is only featured, and a dot otherwise.
std::string choice(const Study& study, const Rehearsal& rehearsal) {
    std::string letters;
    for (const Standing& standing : standings(study, rehearsal)) {
        letters += standing.recommended ? 'R' : standing.featured ? 'f' : '.';
    }
    return letters;
}

double sensors_needed(const Study& study, const Rehearsal& rehearsal) {
    return read_point(study, rehearsal.archive(), study.grid().point(0), [](const LoopResults&) {})
        .sensors_needed.at(0);
}

TEST(Planner, ComputesEachResultOnce) {
    Rehearsal rehearsal;
    EXPECT_EQ(rehearsal.run(small(), hopeless), (Counts{{Quantity::control_weight, 2},
                                                        {Quantity::least_delay, 2},
                                                        {Quantity::design, 2 * 5},
                                                        {Quantity::converged_growth, 2 * 6 * 3},
                                                        {Quantity::margins, 2},
                                                        {Quantity::sensor_lost, 2}}));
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
              (Counts{{Quantity::converged_growth, 2 * 6}}));
    EXPECT_EQ(rehearsal.run(small("[1, 3]"), hopeless), (Counts{{Quantity::design, 2},
                                                                {Quantity::converged_growth, 2 * 3},
                                                                {Quantity::margins, 2},
                                                                {Quantity::sensor_lost, 2}}));
    // The uncontrolled flow does not depend on where the controllers are designed.
    const Counts computed = rehearsal.run(small("3", "2000", "reynolds = [500, 1000]"), hopeless);
    EXPECT_EQ(computed.at(Quantity::design), 2 * 2);
    EXPECT_EQ(computed.at(Quantity::converged_growth), 2 * 2 * 3);
}

TEST(Planner, RetriesAFailureInTheNextRunOnly) {
    const Script flaky = [](const Task& task, const Condition& at) {
        if (task.point == 1 && task.controller == 3) {
            throw std::runtime_error("out of luck");
        }
        return hopeless(task, at);
    };
    Rehearsal rehearsal;
    EXPECT_EQ(rehearsal.run(small(), flaky).at(Quantity::converged_growth), 2 * 6 * 3);
    ASSERT_EQ(rehearsal.failures.size(), 3);
    EXPECT_THAT(rehearsal.failures[0], HasSubstr("bt with 3 sensors at (1, 1)"));
    EXPECT_THAT(rehearsal.failures[0], HasSubstr("out of luck"));

    EXPECT_EQ(rehearsal.run(small(), hopeless), (Counts{{Quantity::converged_growth, 3}}));
    EXPECT_EQ(rehearsal.count.count(Status::failed), 3);
    EXPECT_THAT(rehearsal.run(small(), hopeless), IsEmpty());
}

TEST(Planner, EvaluationsOutliveTheirDesignOnlyIfItComesOutTheSame) {
    const Study study = small();
    Rehearsal rehearsal;
    rehearsal.run(study, hopeless);
    std::vector<std::string>& payloads = rehearsal.records.at(
        study.loop_subject(with_weight(study, rehearsal.archive(), study.grid().point(0)), 3));

    payloads.erase(payloads.begin());
    EXPECT_EQ(rehearsal.run(study, hopeless), (Counts{{Quantity::design, 1}}));
    EXPECT_EQ(rehearsal.count.evaluations_done, rehearsal.count.evaluations);

    auto other = find_result<DesignRecord>(payloads, Quantity::design, 0);
    other.value.gain[0] *= 2;
    PayloadWriter payload(Quantity::design);
    payload.add(0, other);
    payloads.push_back(payload.take());
    EXPECT_EQ(rehearsal.run(study, hopeless), (Counts{{Quantity::converged_growth, 3}}));
}

TEST(Planner, AnAutomaticWeightSharesItsRecordsWithTheSameOneGiven) {
    Rehearsal rehearsal;
    rehearsal.run(small(), hopeless);
    // The first point has chosen 1, and the second 10.
    const Study given =
        small("[2, 3, 4, 5]", "[500, 2000]", "reynolds = 1000\ncontrol_weight = 10");
    EXPECT_EQ(rehearsal.run(given, hopeless).at(Quantity::design), 5);
    EXPECT_THAT(rehearsal.run(small(), hopeless), IsEmpty());
}

TEST(Planner, AWeightThatFailsFailsItsCasesUntilTheNextRun) {
    Rehearsal rehearsal;
    const Counts computed = rehearsal.run(small(), [](const Task& task, const Condition& at) {
        if (task.quantity == Quantity::control_weight && task.point == 0) {
            throw std::runtime_error("no memory");
        }
        return hopeless(task, at);
    });
    EXPECT_EQ(computed.at(Quantity::design), 5);
    const Result<Design> design =
        read_design(small(), rehearsal.archive(), small().grid().point(0), 2);
    EXPECT_EQ(design.status, Status::failed);
    EXPECT_THAT(design.reason, HasSubstr("no memory"));
    EXPECT_EQ(rehearsal.run(small(), hopeless).at(Quantity::design), 5);
    EXPECT_EQ(rehearsal.count.count(Status::failed), 4 * 3);
}

TEST(Planner, RaisingARevisionComputesThatQuantityAgainAndNothingElse) {
    const Study study = small("[2, 3, 4, 5]", "[500, 2000]\ncheck_resolution = true");
    Rehearsal finished;
    const Counts all = finished.run(study, helpful());
    ASSERT_EQ(all.size(), 7);
    for (const auto& [quantity, count] : all) {
        Rehearsal earlier = finished;
        const std::string present = encode(payload_format, quantity, revision_of(quantity));
        const std::string before =
            encode(payload_format, quantity, static_cast<Revision>(revision_of(quantity) - 1));
        for (auto& [subject, payloads] : earlier.records) {
            for (std::string& payload : payloads) {
                if (payload.starts_with(present)) {
                    payload.replace(0, before.size(), before);
                }
            }
        }
        EXPECT_EQ(earlier.run(study, helpful()), (Counts{{quantity, count}}));
        EXPECT_THAT(earlier.run(study, helpful()), IsEmpty());
    }
}

TEST(Planner, RecommendsTheFirstDesignThatRecoversAndIsNotFragile) {
    Rehearsal rehearsal;
    const Counts computed = rehearsal.run(
        small(), helpful([](const Task& task, const Condition&) {
            const bool is_margin = task.quantity == Quantity::margins;
            return task.controller == 2 ? 10.6 : is_margin && task.controller == 3 ? 51 : 0;
        }));
    EXPECT_EQ(choice(small(), rehearsal), "..R.");
    EXPECT_EQ(sensors_needed(small(), rehearsal), 3);
    using enum Shortfall;
    std::vector<Shortfall> found(4);
    std::ranges::transform(standings(small(), rehearsal), found.begin(), &Standing::shortfall);
    EXPECT_THAT(found, ElementsAre(recovery, margins, none, unknown));
    EXPECT_EQ(computed.at(Quantity::margins), 2 * 2);
    EXPECT_EQ(computed.at(Quantity::sensor_lost), 2);
}

TEST(Planner, FeaturesTheFirstDesignThatRecoversIfAllAreFragile) {
    Rehearsal rehearsal;
    rehearsal.run(
        small(), helpful([](const Task& task, const Condition&) {
            return task.quantity == Quantity::margins ? 51 : task.controller == 2 ? 10.6 : 0;
        }));
    EXPECT_EQ(choice(small(), rehearsal), ".f..");
    EXPECT_EQ(standings(small(), rehearsal)[1].sensor_lost, 70);
}

TEST(Planner, RecommendsNothingThatDoesNotBeatNoControl) {
    Rehearsal rehearsal;
    rehearsal.run(small(), [](const Task& task, const Condition&) {
        return task.controller == Grid::open ? 10.4 : 10;
    });
    EXPECT_EQ(choice(small(), rehearsal), "f...");
    EXPECT_EQ(sensors_needed(small(), rehearsal), 0);
    EXPECT_EQ(standings(small(), rehearsal)[0].shortfall(), Shortfall::benefit);

    // The gain is to serve Re = 500 too, where that of two sensors is worse than none.
    const Study robust = small("[2, 3]", "2000", "reynolds = 1000\nrobust_reynolds = 500");
    rehearsal = {};
    rehearsal.run(robust, helpful([](const Task& task, const Condition& at) {
                      return task.controller == 2 && at.reynolds() == 500 ? 101 : 0;
                  }));
    EXPECT_EQ(choice(robust, rehearsal), ".R");
}

TEST(Planner, ARecommendationHoldsAtEveryDelayThatIsServed) {
    const Study study = study_from(R"(
        design = {reynolds = 100, wavenumbers = [[1, 0]], methods = "ce", sensors = [2, 3, 4], delay = 2}
        evaluate.delay = [1, 3])");
    Rehearsal rehearsal;
    // Two sensors fail at the delay 1, three are fragile at 2, and four fail only at 3.
    rehearsal.run(
        study, helpful([](const Task& task, const Condition& at) {
            const bool is_hit = task.controller > Grid::lqr &&
                                at[Axis::delay] == static_cast<double>(task.controller) - 1;
            return is_hit && (task.quantity == Quantity::margins) == (task.controller == 3) ? 200
                                                                                            : 0;
        }));
    EXPECT_EQ(sensors_needed(study, rehearsal), 3);
    EXPECT_EQ(choice(study, rehearsal), "..R");
    const std::vector<Standing> all = standings(study, rehearsal);
    EXPECT_EQ(all[0].growth, 200);
    EXPECT_EQ(all[1].calibration, 1.0 / 200);
    EXPECT_EQ(all[1].fragility, Fragility::calibration);
    EXPECT_EQ(all[2].growth, 10);
}

TEST(Planner, MarginsThatFailAreNotRepeatedWithinARunAndHoldUpTheRecommendation) {
    Rehearsal rehearsal;
    const Counts computed = rehearsal.run(small(), helpful([](const Task& task, const Condition&) {
                                              if (task.quantity == Quantity::margins) {
                                                  throw std::runtime_error("no memory");
                                              }
                                              return 0;
                                          }));
    EXPECT_EQ(computed.at(Quantity::margins), 2);
    EXPECT_EQ(choice(small(), rehearsal), "f...");
    EXPECT_EQ(rehearsal.run(small(), helpful()),
              (Counts{{Quantity::margins, 2}, {Quantity::sensor_lost, 2}}));
    EXPECT_EQ(choice(small(), rehearsal), "R...");
}

TEST(Planner, NoCountIsNeededWhileASmallerOneIsPending) {
    Rehearsal rehearsal;
    rehearsal.run(small("[4, 5]"), helpful());
    EXPECT_EQ(sensors_needed(small("[4, 5]"), rehearsal), 4);
    EXPECT_TRUE(std::isnan(sensors_needed(small(), rehearsal)));
    EXPECT_EQ(choice(small(), rehearsal), "..f.");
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
