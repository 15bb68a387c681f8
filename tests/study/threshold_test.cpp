#include "study/simulation/threshold.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

namespace sweep::study {
namespace {

/// Searches the energies 0, 1, ..., whose runs end as the letters say: laminar, undecided,
/// transition, failed or pending. A capital is under-resolved.
Bisection search(const std::string& fates) {
    std::vector<double> energies(fates.size());
    std::iota(energies.begin(), energies.end(), 0);
    return bisect(energies, [&](std::size_t energy) {
        const char letter = static_cast<char>(std::tolower(fates.at(energy)));
        if (letter == 'f' || letter == 'p') {
            return study::Run{{letter == 'f' ? Status::failed : Status::pending, "why"}};
        }
        study::Run run{{Status::ok}};
        run.fate = letter == 't'   ? Fate::transition
                   : letter == 'l' ? Fate::laminar
                                   : Fate::undecided;
        run.under_resolved_time = letter == fates[energy] ? absent : 1;
        return run;
    });
}

std::string describe(const Bracket& bracket) {
    const auto bound = [](double energy) {
        return std::isnan(energy) ? "open" : std::to_string(std::lround(energy));
    };
    return std::string(status_names.at(static_cast<std::size_t>(bracket.status))) + " " +
           bound(bracket.lower) + " " + bound(bracket.upper) +
           (bracket.incomplete ? " incomplete" : "") + (bracket.undecided ? " undecided" : "") +
           (bracket.under_resolved ? " under-resolved" : "");
}

TEST(Threshold, IsFoundWhereverItLiesWithinTheAnnouncedRuns) {
    for (std::size_t size = 1; size <= 33; ++size) {
        for (std::size_t calm = 0; calm <= size; ++calm) {
            const Bisection found = search(std::string(calm, 'l') + std::string(size - calm, 't'));
            EXPECT_EQ(describe(found.bracket),
                      "ok " + (calm == 0 ? "open" : std::to_string(calm - 1)) + " " +
                          (calm == size ? "open" : std::to_string(calm)));
            EXPECT_LE(found.visited.size(), most_runs(size));
        }
    }
}

TEST(Threshold, TheEndsRunOnlyWhenNeeded) {
    for (const Rung& rung : search("llltttt").visited) {
        EXPECT_THAT(rung.energy, ::testing::AllOf(::testing::Gt(0U), ::testing::Lt(6U)));
    }
}

TEST(Threshold, AFailedRunIsEvidenceForNeitherSide) {
    EXPECT_EQ(describe(search("lltffff").bracket), "ok 1 2");
    EXPECT_EQ(describe(search("llftttt").bracket), "failed 1 3 incomplete");
    EXPECT_EQ(describe(search("lllfttt").bracket), "failed 2 open incomplete");
    EXPECT_EQ(describe(search("fff").bracket), "failed open open incomplete");
    EXPECT_EQ(search("llftttt").bracket.reason, "the run from 2 failed: why");
}

TEST(Threshold, OnlyTheRunsAtItsBoundsRaiseDoubts) {
    EXPECT_EQ(describe(search("llutttt").bracket), "ok 2 3 undecided");
    EXPECT_EQ(describe(search("lUltTTT").bracket), "ok 2 3");
    EXPECT_EQ(describe(search("llLtttt").bracket), "ok 2 3 under-resolved");
    EXPECT_EQ(describe(search("lllTttt").bracket), "ok 2 3 under-resolved");
}

TEST(Threshold, APendingSearchHasTheBoundsSoFar) {
    const Bisection found = search("ppptppp");
    EXPECT_EQ(describe(found.bracket), "pending open 3");
    EXPECT_EQ(found.later_runs, 1U);
    EXPECT_EQ(describe(search("pppfppp").bracket), "pending open open");
}

}  // namespace
}  // namespace sweep::study
