#include <gmock/gmock.h>

#include <bit>

#include "support/random_plants.hpp"
#include "sweep/selection/balanced.hpp"
#include "sweep/selection/column_norms.hpp"
#include "sweep/selection/search.hpp"

namespace sweep::selection {
namespace {

using ::testing::ElementsAre;
using testing::random_matrix;
using testing::random_plant;

std::vector<arma::uword> list(const arma::uvec& rows) { return {rows.begin(), rows.end()}; }

TEST(ColumnNorms, RanksTheColumnsOfTheExactGain) {
    const arma::cx_mat C = random_matrix(4, 4, 1);
    const arma::cx_mat F = testing::matrix({{1, 0, 3, 0}, {0, 4, 4, 2}});
    const Ranking ranking = rank_sensors(C, F * C);
    EXPECT_THAT(list(ranking.order), ElementsAre(2, 1, 3, 0));
    EXPECT_LT(arma::abs(ranking.norms - arma::vec{5, 4, 2, 1}).max(), 1e-12);
}

TEST(ColumnNorms, NormalisingUndoesUnitsAndTiesGoToTheEarlierRow) {
    const arma::cx_mat C = arma::diagmat(arma::cx_vec{1, 1e-3, 1});
    const arma::cx_rowvec K = {2, 1, 2 + 1e-9};
    EXPECT_THAT(list(rank_sensors(C, K).order), ElementsAre(1, 0, 2));
    EXPECT_THAT(list(rank_sensors(C, K, true).order), ElementsAre(0, 2, 1));
    EXPECT_THAT(list(rank_actuators(C, K.t()).order), ElementsAre(0, 2, 1));
    EXPECT_THAT(list(rank_actuators(C, arma::cx_vec{1, 9, 2}, true).order), ElementsAre(2, 0, 1));
}

TEST(ColumnNorms, TellsWhetherALibraryHasFullRank) {
    EXPECT_TRUE(has_full_rank(random_matrix(7, 5, 2)));
    EXPECT_FALSE(has_full_rank(random_matrix(7, 4, 2) * random_matrix(4, 5, 3)));
    EXPECT_FALSE(has_full_rank(random_matrix(3, 5, 2)));
}

TEST(Balanced, SkipsARepeatedSensorAndSeesTheUnstableModeFirst) {
    const control::Plant plant{arma::diagmat(arma::cx_vec{-1, 0.1, -50}),
                               testing::matrix({{9, 0}, {0, 1e-3}, {1, 0}})};
    const arma::cx_mat library = testing::matrix({{1, 0, 0}, {1, 0, 0}, {0, 0, 1}, {0, 1e-3, 0}});
    const BalancedSelector selector(plant, library);
    EXPECT_THAT(list(selector.sensors(1)), ElementsAre(3));
    EXPECT_THAT(list(arma::sort(selector.sensors(3))), ElementsAre(0, 2, 3));
    EXPECT_THAT(list(arma::sort(selector.sensors(4))), ElementsAre(0, 1, 2, 3));
    EXPECT_THAT(list(selector.actuators(1)), ElementsAre(1));
    EXPECT_THROW((void)selector.sensors(5), std::invalid_argument);
}

TEST(Ties, EndAtOnePartInAMillion) {
    const control::Plant plant{testing::matrix({{-1}}), testing::matrix({{1}})};
    for (const auto& [lead, winner] : {std::pair{0.9e-6, 0U}, {1.1e-6, 1U}}) {
        const arma::cx_vec sizes = {1, 1 + lead};
        EXPECT_EQ(rank_sensors(arma::eye<arma::cx_mat>(2, 2), sizes.t()).order(0), winner);
        EXPECT_THAT(list(BalancedSelector(plant, sizes).sensors(1)), ElementsAre(winner));
    }
}

constexpr unsigned candidates = 12;

SearchProblem seeded_problem(std::uint64_t seed, SearchOptions options = {}) {
    const bool real = seed % 3 == 0;
    const control::DesignPoint point(random_plant(8, 2, seed % 2 == 0 ? -0.1 : 0.05, seed, real),
                                     0.1);
    return SearchProblem({{point, random_matrix(candidates, 8, seed + 1, real)}},
                         std::move(options));
}

double best_of_all(const SearchProblem& problem, int count) {
    double best = arma::datum::inf;
    for (unsigned mask = 0; mask < 1U << candidates; ++mask) {
        if (std::popcount(mask) == count) {
            SensorSet set;
            for (unsigned rest = mask; rest != 0; rest &= rest - 1) {
                set.push_back(std::countr_zero(rest));
            }
            best = std::min(best, problem.score({set, true}));
        }
    }
    return best;
}

TEST(Search, ComesCloseToTryingEverySet) {
    for (int seed = 0; seed < 20; ++seed) {
        const SearchProblem problem = seeded_problem(seed);
        const int count = 3 + seed % 2;
        const double found = problem.score({search_sensors(problem, count).back(), true});
        EXPECT_LT(found / best_of_all(problem, count), 1.02) << seed;
    }
}

TEST(Search, BeatsItsSeedsAndIgnoresLargerCounts) {
    const SearchProblem problem = seeded_problem(4);
    std::vector<SensorSet> chosen = search_sensors(problem, 4);
    const SearchMap map = problem.map(4);
    for (std::size_t k = 0; k < 4; ++k) {
        EXPECT_EQ(chosen[k].size(), k + 1);
        for (const SensorSet& seed : map.seeds[k]) {
            EXPECT_LE(problem.score({chosen[k], true}), 1.000001 * problem.score({seed, true}));
        }
    }
    chosen.resize(2);
    EXPECT_EQ(search_sensors(problem, 2), chosen);
}

/// Its baselines grow twofold.
struct MadeUpJudge final : control::Judge {
    explicit MadeUpJudge(double closed) : energy(closed) {}
    control::System plant() override { return {}; }
    control::System model(int /*level*/) override { return {}; }
    control::Judgement growth(const control::ControlLaw& law) override {
        return {{law.kind == control::LoopKind::output_feedback ? energy : 2}};
    }
    double energy;
};

TEST(Search, GoesByTheJudgeWhereThereIsOne) {
    const SearchProblem plain = seeded_problem(2);
    const SensorSet favourite = search_sensors(plain, 3).back();
    for (const double truth : {1e3, arma::datum::nan}) {
        const auto judge = [&](std::size_t, const SensorSet& set) {
            return std::make_unique<MadeUpJudge>(
                set.empty() || set == favourite ? truth : 2 * plain.score({set, true}));
        };
        const SearchProblem problem = seeded_problem(2, {.judge = judge});
        const SensorSet second = search_sensors(problem, 3).back();
        EXPECT_NE(second, favourite);
        EXPECT_DOUBLE_EQ(problem.score({second, true}), plain.score({second, true}));
        EXPECT_GE(problem.score({favourite, true}), 500);
    }
}

TEST(Search, SparesTheExchangesOfVitalSensorsAndStillFindsAFarOne) {
    // Rows 0, 10 and 20 are vital. The fourth has a trap at 30, and a wide valley round 77.
    SearchMap map{.mirrors = SensorSet(96),
                  .seeds = {{{0}}, {{0, 10}}, {{0, 10, 20}}, {{0, 10, 20, 30}}}};
    std::iota(map.mirrors.begin(), map.mirrors.end(), 0);
    const auto score = [](const SensorSet& set) {
        double total = 100;
        for (const arma::uword row : set) {
            const double valley = 3 - std::abs(static_cast<double>(row) - 77) / 4;
            total -= row % 10 == 0 && row < 30 ? 20
                     : set.size() < 4          ? 0
                     : row == 30               ? 2.9
                                               : std::max(valley, 0.0);
        }
        return total;
    };
    std::map<Trial, double> scores;
    SearchStep step = next_step(map, scores);
    for (; !step.trials.empty(); step = next_step(map, scores)) {
        for (const Trial& trial : step.trials) {
            scores[trial] = score(trial.sensors);
        }
    }
    EXPECT_THAT(step.chosen.back(), ElementsAre(0, 10, 20, 77));
    const auto has_four = [](const auto& one) { return one.first.sensors.size() == 4; };
    EXPECT_LT(std::ranges::count_if(scores, has_four), 2 * 32 + 4 * 32);
}

TEST(Search, FindsASetThatOnlyPairsLeadTo) {
    SearchMap map{.mirrors = {9, 8, 7, 6, 5, 4, 3, 2, 1, 0}, .seeds = {{{0}}, {{0, 1}}}};
    std::map<Trial, double> scores;
    SearchStep step = next_step(map, scores);
    for (; !step.trials.empty(); step = next_step(map, scores)) {
        for (const Trial& trial : step.trials) {
            scores[trial] = trial.sensors == SensorSet{4, 5} ? 0.5 : 1.0 + trial.sensors.back();
        }
    }
    EXPECT_THAT(step.chosen, ElementsAre(SensorSet{0}, SensorSet{4, 5}));
}

}  // namespace
}  // namespace sweep::selection
