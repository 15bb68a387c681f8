// Seeded channel designs against their slow twins. SWEEP_SEEDED_CASES sets how many.

#include <gtest/gtest.h>

#include "support/plain_growth.hpp"
#include "support/random_plants.hpp"
#include "support/seeded_loops.hpp"
#include "sweep/channel/model.hpp"
#include "sweep/control/growth.hpp"
#include "sweep/control/output_feedback.hpp"
#include "sweep/selection/balanced.hpp"
#include "sweep/selection/column_norms.hpp"

namespace sweep::channel {
namespace {

using testing::Case;
using testing::setting;

/// Runs `check` until it has returned true for enough cases.
template <class Check>
void for_cases(int first_seed, double least_weight, const Check& check) {
    int seed = setting("SWEEP_SEEDED_FIRST", first_seed);
    int skipped = 0;
    for (int done = 0; done < setting("SWEEP_SEEDED_CASES", 6); ++seed) {
        Case c(seed, least_weight);
        SCOPED_TRACE(::testing::Message() << "seed " << seed << ": " << c);
        ++(!c.design.gain.is_empty() && check(c) ? done : skipped);
    }
    std::printf("passed over %d cases without a stable loop\n", skipped);
}

/// Gains to start from: those for other weights, and the design's own, far off at random.
std::vector<arma::cx_mat> other_starts(const Case& c) {
    std::vector<arma::cx_mat> starts;
    for (const double factor : {1e-2, 1e2}) {
        const control::DesignPoint other(c.point.plant(), c.weight * factor);
        starts.push_back(control::design_output_feedback(other, c.outputs).gain);
    }
    const arma::cx_mat& F = c.design.gain;
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
        arma::cx_mat kick = 4 * F % testing::random_matrix(2, F.n_cols, seed);
        while (
            std::isinf(control::feedback_cost(c.point.plant(), c.weight, (F + kick) * c.outputs))) {
            kick /= 3;
        }
        starts.emplace_back(F + kick);
    }
    return starts;
}

/// As the least gain of a flat cost is. A screen stops somewhat short of the minimum's gain.
bool is_far_below_the_minimum(const Case& c) {
    const arma::cx_mat screened =
        control::design_output_feedback(c.point, c.outputs, {.screen = true}).gain;
    return arma::norm(c.design.gain * c.outputs, "fro") <
           arma::norm(screened * c.outputs, "fro") / 3;
}

TEST(Seeded, NeitherOtherStartsNorDenseStepsLowerTheCost) {
    double worst = 0;
    for_cases(0, 1e-6, [&](const Case& c) {
        EXPECT_EQ(c.design.status, control::FeedbackStatus::converged);
        const control::FeedbackOptions dense = {.solver = control::Solver::anderson_moore,
                                                .max_iterations = 10,
                                                .start = c.design.gain};
        double least = control::design_output_feedback(c.point, c.outputs, dense).cost;
        for (const arma::cx_mat& start : other_starts(c)) {
            least = std::min(
                least, control::design_output_feedback(c.point, c.outputs, {.start = start}).cost);
        }
        const double fall = 1 - least / c.design.cost;
        if (fall > 1e-9 && is_far_below_the_minimum(c)) {
            EXPECT_LT(fall, 1e-4);
        } else {
            EXPECT_LT(fall, 1e-9);
            worst = std::max(worst, fall);
        }
        return true;
    });
    std::printf("largest fall in a cost: %.1e\n", worst);
}

// Its two leading singular values, of opposite symmetry, cross near the peak.
TEST(SymmetricLoop, TheHigherBranchIsFound) {
    const Model model(Profile::poiseuille, 25, 1, 1);
    const control::DesignPoint point(model.plant(1000), 1e-6);
    const arma::cx_mat library = model.outputs(default_library(25, 1), 1000);
    const arma::cx_mat C =
        library.rows(selection::rank_sensors(library, point.regulator().gain).order.head(7));
    const arma::cx_mat K = control::design_output_feedback(point, C).gain * C;
    for (int reynolds = 800; reynolds <= 1400; reynolds += 50) {
        const control::Plant plant = model.plant(reynolds);
        const control::Growth growth = control::GrowthAnalyser(plant).worst_case(K);
        EXPECT_TRUE(growth.converged) << reynolds;
        EXPECT_NEAR(growth.energy / testing::plain_growth(plant.dynamics + plant.inputs * K), 1,
                    1e-6);
    }
}

// Reversed states and another unit of time give the search other random vectors and other times.
// That is cheap enough to try on a whole sweep, where rare misses show.
TEST(SymmetricLoop, GrowthDoesNotDependOnWhereTheSearchLooks) {
    constexpr double pace = 1.37;
    const int grid = setting("SWEEP_SEEDED_POINTS", 21);
    double worst = 0;
    for (const auto& [alpha, beta] : {std::pair{1, 0}, {1, 1}, {0, 2}}) {
        const Model model(Profile::poiseuille, grid, alpha, beta);
        const control::DesignPoint point(model.plant(3000), 1e-6);
        const arma::cx_mat library = model.outputs(default_library(grid, beta), 3000);
        const selection::BalancedSelector balanced(point.plant(), library);
        const arma::uvec ranked = selection::rank_sensors(library, point.regulator().gain).order;
        std::vector<arma::cx_mat> gains;
        for (int count = 2; count <= std::min(32, grid / 2); ++count) {
            for (const arma::uvec& rows :
                 {balanced.sensors(count), arma::uvec(ranked.head(count))}) {
                const arma::cx_mat C = library.rows(rows);
                gains.emplace_back(control::design_output_feedback(point, C).gain * C);
            }
        }
        for (int reynolds = 500; reynolds <= 5500; reynolds += 500) {
            const control::Plant plant = model.plant(reynolds);
            const control::GrowthAnalyser first(plant);
            const control::GrowthAnalyser second({pace * arma::flipud(arma::fliplr(plant.dynamics)),
                                                  pace * arma::flipud(plant.inputs)});
            for (const arma::cx_mat& K : gains) {
                const double a = first.worst_case(K).energy;
                const double b = second.worst_case(arma::fliplr(K)).energy;
                worst = std::max(worst, a == b ? 0 : std::abs(a - b) / std::min(a, b));
            }
        }
    }
    std::printf("largest difference in a growth: %.1e\n", worst);
    EXPECT_LT(worst, 3e-7);
}

TEST(Seeded, GrowthMatchesAPlainScan) {
    constexpr double tolerance = 1e-7;
    double worst = 0;
    for_cases(1000, 1e-8, [&](Case& c) {
        const double reynolds = c.other_reynolds();
        const control::Plant plant = c.model.plant(reynolds);
        const arma::cx_mat K = c.design.gain * c.model.outputs(c.sensors, reynolds);
        const arma::cx_mat loop = plant.dynamics + plant.inputs * K;
        const control::Growth growth = control::GrowthAnalyser(plant).worst_case(K);
        EXPECT_NEAR(growth.growth_rate, testing::abscissa(loop), 1e-7);
        if (growth.growth_rate >= 0) {
            return false;
        }
        EXPECT_TRUE(growth.converged);
        double error = 1;
        // A scan that falls short may have stepped over a narrow peak, so it is made finer.
        for (int per_octave = 8; per_octave <= 512 && error > tolerance; per_octave *= 8) {
            error = growth.energy / testing::plain_growth(loop, per_octave) - 1;
        }
        EXPECT_LT(std::abs(error), tolerance)
            << "G = " << growth.energy << " at t = " << growth.time;
        worst = std::max(worst, std::abs(error));
        return true;
    });
    std::printf("largest error in a growth: %.1e\n", worst);
}

}  // namespace
}  // namespace sweep::channel
