#include "study/simulation/threshold.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>
#include <random>
#include <set>

namespace sweep::study {
namespace {

using ::testing::HasSubstr;

constexpr Resolution first_grid{32, 65, 32};

/// The fates of the energies 0, 1, ... as letters: laminar, undecided, transition, failed or
/// pending. A capital is under-resolved in z, and `A` so early that a repeat is abandoned. There is
/// a row for each grid from the first on, and the last holds for all finer ones.
using Fates = std::vector<std::string>;

study::Run run_of(char given, const Trial& trial) {
    const char letter = static_cast<char>(std::tolower(given));
    study::Run run{{Status::ok}};
    run.start = trial.start;
    run.grid = trial.grid;
    if (letter == 'f' || letter == 'p') {
        static_cast<ResultStatus&>(run) = {letter == 'f' ? Status::failed : Status::pending, "why"};
        return run;
    }
    run.is_abandoned = given == 'A' && trial.is_repeat;
    run.fate = letter == 't' ? Fate::transition : letter == 'l' ? Fate::laminar : Fate::undecided;
    run.decision_time = 400;
    run.settling_time = run.fate == Fate::undecided ? 900 : absent;
    run.under_resolved_time = letter == given ? absent : 1;
    run.is_coarse = {false, false, letter != given};
    return run;
}

struct Ladder {
    Fates common;
    Fates own{};
    int refinements = 3;
    std::vector<double> energies = std::vector<double>(common.front().size());

    SearchSpace space() {
        std::iota(energies.begin(), energies.end(), 0);
        return {energies,
                own.empty() ? std::vector{Start::none} : std::vector{Start::none, Start::own},
                {first_grid, refinements}};
    }

    [[nodiscard]] char letter(Start start, std::size_t energy, const Resolution& grid) const {
        const Fates& rows = start == Start::own ? own : common;
        const auto level = static_cast<std::size_t>(std::lround(std::log(grid[2] / 32.0) / 0.405));
        return rows.at(std::min(level, rows.size() - 1)).at(energy);
    }

    ThresholdSearch search() {
        return search_threshold(space(), [&](const Trial& trial) {
            return run_of(letter(trial.start, trial.energy, trial.grid), trial);
        });
    }
};

ThresholdSearch search(const Fates& common, const Fates& own = {}) {
    return Ladder{common, own}.search();
}

std::string describe(const ThresholdSearch& found) {
    const Bracket& bracket = found.bracket;
    const auto bound = [](double energy) {
        return std::isnan(energy) ? "open" : std::to_string(std::lround(energy));
    };
    return std::string(status_names.at(static_cast<std::size_t>(bracket.status))) + " " +
           bound(bracket.lower) + " " + bound(bracket.upper) +
           (bracket.incomplete ? " incomplete" : "") + (bracket.undecided ? " undecided" : "") +
           (bracket.under_resolved ? " under-resolved" : "");
}

/// Each run as its energy, an `o` if it is from the loop's own field, and its points in z.
std::string path_of(const ThresholdSearch& found) {
    std::string path;
    for (const auto& [trial, run] : found.visited) {
        path += (path.empty() ? "" : " ") + std::to_string(trial.energy) +
                (trial.start == Start::own ? "o" : "") +
                (trial.grid == first_grid ? "" : "@" + std::to_string(trial.grid[2]));
    }
    return path;
}

TEST(Threshold, IsFoundWhereverItLiesWithinTheAnnouncedRuns) {
    for (std::size_t size = 1; size <= 33; ++size) {
        for (std::size_t calm = 0; calm <= size; ++calm) {
            Ladder ladder{{std::string(calm, 'l') + std::string(size - calm, 't')}};
            const ThresholdSearch found = ladder.search();
            EXPECT_EQ(describe(found), "ok " + (calm == 0 ? "open" : std::to_string(calm - 1)) +
                                           " " + (calm == size ? "open" : std::to_string(calm)));
            EXPECT_LE(found.visited.size(), ladder.space().most_first_runs());
        }
    }
}

TEST(Threshold, TheEndsRunOnlyWhenNeededAndAnOpenEndHasAReason) {
    EXPECT_EQ(path_of(search({"llltttt"})), "3 1 2");
    EXPECT_EQ(search({"llltttt"}).bracket.reason, "");
    EXPECT_EQ(search({"lll"}).bracket.reason, "the highest energy, 2, caused no transition");
    EXPECT_EQ(search({"ttt"}).bracket.reason, "even the lowest energy, 0, caused a transition");
}

TEST(Threshold, AFailedRunIsEvidenceForNeitherSide) {
    EXPECT_EQ(describe(search({"lltffff"})), "ok 1 2");
    EXPECT_EQ(describe(search({"llftttt"})), "failed 1 3 incomplete");
    EXPECT_EQ(describe(search({"lllfttt"})), "failed 2 open incomplete");
    EXPECT_EQ(describe(search({"fff"})), "failed open open incomplete");
    EXPECT_EQ(describe(search({"lllTttt", "lllfttt"})), "failed 2 open incomplete");
    EXPECT_EQ(search({"llftttt"}).bracket.reason, "the run from 2 failed: why");
}

TEST(Threshold, RepeatsOnlyTheFlaggedRunsAtItsBounds) {
    EXPECT_EQ(path_of(search({"lLltTTT"})), "3 1 2");
    const ThresholdSearch found = search({"LLLTTTT", "llATttt", "llltttt"});
    EXPECT_EQ(path_of(found), "3 1 2 3@48 3@72 2@48 2@72");
    EXPECT_EQ(describe(found), "ok 2 3");

    const ThresholdSearch uneven = search({"lllTTTT", "llltttt"});
    EXPECT_EQ(uneven.bracket.lower_grid, first_grid);
    EXPECT_EQ(uneven.bracket.upper_grid, (Resolution{32, 65, 48}));
    EXPECT_EQ(uneven.visited.at(uneven.rungs.at(3)).run.grid, uneven.bracket.upper_grid);
}

TEST(Threshold, GoesOnAtTheFinerGridWhereThatChangesAFate) {
    const ThresholdSearch raised = search({"LLLTTTT", "llllttt"});
    EXPECT_EQ(path_of(raised), "3 1 2 3@48 4@48");
    EXPECT_EQ(describe(raised), "ok 3 4");
    const ThresholdSearch lowered = search({"LLLLTTT", "llttttt"});
    EXPECT_EQ(path_of(lowered), "3 5 4 4@48 3@48 2@48 0@48 1@48");
    EXPECT_EQ(describe(lowered), "ok 1 2");
}

TEST(Threshold, AnUndecidedOrUnderResolvedRunGivesNoBound) {
    const ThresholdSearch undecided = search({"uuutttt"});
    EXPECT_EQ(describe(undecided), "unresolved open 3 undecided");
    EXPECT_EQ(undecided.bracket.reason,
              "the run from 2 is undecided at t = 400; threshold.max_time = 900 should settle it");

    const ThresholdSearch coarse = search({"lllTTTT", "lllAAAA"});
    EXPECT_EQ(describe(coarse), "unresolved 2 open under-resolved");
    EXPECT_THAT(coarse.bracket.reason, HasSubstr("from 3 is under-resolved in z on 32 x 65 x 108"));
    EXPECT_EQ(coarse.visited.at(coarse.rungs.at(3)).run.fate, Fate::transition);

    const ThresholdSearch neither = Ladder{{"LLLTTTT"}, {}, 0}.search();
    EXPECT_EQ(describe(neither), "unresolved open open under-resolved");
    EXPECT_THAT(neither.bracket.reason,
                ::testing::ContainsRegex("from 2 is under.*from 3 is under"));
    // A sound run further out still gives one.
    EXPECT_EQ(describe(search({"llutttt"})), "unresolved 1 3 undecided");
    EXPECT_EQ(describe(search({"llTtttt"})), "unresolved 1 3 under-resolved");
}

TEST(Threshold, KeepsTheLowerOfTwoFieldsThresholds) {
    const ThresholdSearch common = search({"llltttt"}, {"llllltt"});
    EXPECT_EQ(path_of(common), "3 1 1o 2 2o");
    EXPECT_EQ(std::pair(describe(common), common.bracket.start),
              std::pair(std::string("ok 2 3"), Start::none));
    const ThresholdSearch own = search({"llllltt"}, {"llttttt"});
    EXPECT_EQ(std::pair(describe(own), own.bracket.start),
              std::pair(std::string("ok 1 2"), Start::own));
    EXPECT_EQ(own.visited.at(own.rungs.at(1)).run.start, Start::own);
    // The lower bound must hold for both.
    EXPECT_EQ(describe(search({"llltttt"}, {"uuuuttt"})), "unresolved open 3 undecided");
    EXPECT_EQ(describe(search({"llltttt"}, {"lLLLttt", "llttttt"})), "ok 1 2");
}

TEST(Threshold, APendingSearchHasTheBoundsThatAreEstablished) {
    Ladder ladder{{"ppptppp"}};
    const ThresholdSearch found = ladder.search();
    EXPECT_EQ(describe(found), "pending open 3");
    EXPECT_EQ(found.visited.size() + found.later_runs, ladder.space().most_runs());
    EXPECT_EQ(describe(search({"pppfppp"})), "pending open open");
    EXPECT_EQ(describe(search({"lllTttt", "ppppppp"})), "pending 2 open");
}

TEST(Threshold, WhateverTheFatesItKeepsToItsBudgetAndToSoundRuns) {
    std::mt19937 random(1);
    std::size_t exhausted = 0;
    for (int round = 0; round < 3000; ++round) {
        const std::string_view letters = round % 2 == 0 ? "lltLLTTTAuUf" : "LT";
        Ladder ladder{Fates(4, std::string(1 + random() % 20, ' '))};
        ladder.own = round % 3 == 0 ? Fates{} : ladder.common;
        ladder.refinements = static_cast<int>(random() % 4);
        for (Fates* fates : {&ladder.common, &ladder.own}) {
            for (std::string& row : *fates) {
                std::ranges::generate(row, [&] { return letters[random() % letters.size()]; });
            }
        }
        const ThresholdSearch found = ladder.search();
        const Bracket& bracket = found.bracket;
        ASSERT_LE(found.visited.size(), ladder.space().most_runs());
        std::set<Start> calm;
        for (const auto& [trial, run] : found.visited) {
            ASSERT_TRUE(ladder.space().grids.allows(trial.grid));
            if (ladder.energies[trial.energy] == bracket.lower &&
                ladder.letter(trial.start, trial.energy, trial.grid) == 'l') {
                calm.insert(trial.start);
            }
        }
        ASSERT_TRUE(std::isnan(bracket.lower) || calm.size() == ladder.space().starts.size());
        ASSERT_TRUE(std::isnan(bracket.upper) ||
                    ladder.letter(bracket.start, static_cast<std::size_t>(bracket.upper),
                                  bracket.upper_grid) == 't');
        ASSERT_FALSE(bracket.lower >= bracket.upper);
        ASSERT_EQ(bracket.upper - bracket.lower == 1, bracket.reason.empty()) << path_of(found);
        exhausted += bracket.reason.find("runs on finer grids") != std::string::npos ? 1 : 0;
    }
    EXPECT_GT(exhausted, 0U);
}

TEST(FinerGrids, AddHalfInEachFlaggedDirectionWithinTheBudget) {
    const FinerGrids grids{{24, 41, 40}, 4};
    EXPECT_EQ(grids.refined({24, 41, 40}, {true, true, true}), (Resolution{36, 61, 60}));
    EXPECT_EQ(grids.refined({54, 41, 60}, {true, false, false}), (Resolution{90, 41, 60}));
    EXPECT_EQ(grids.refined({36, 61, 60}, {true, false, true}), std::nullopt);
    EXPECT_EQ(grids.finest(), (Resolution{36, 61, 90}));
    EXPECT_EQ((FinerGrids{{8, 701, 8}, 4}.refined({8, 701, 8}, {false, true, false})),
              std::nullopt);
}

}  // namespace
}  // namespace sweep::study
