#include <gmock/gmock.h>

#include "control/feedback/dense_loop.hpp"
#include "support/plain_feedback.hpp"
#include "sweep/control/output_feedback.hpp"

namespace sweep::control {
namespace {

using testing::matrix;
using testing::random_matrix;

struct Tally {
    int stabilised = 0;  // by the twin
    int too_high = 0;
    int without_gain = 0;
    int better = 0;
};

Tally race_the_twin(std::uint64_t first, std::uint64_t count, int starts) {
    const auto complex = [](const arma::mat& real) {
        return arma::conv_to<arma::cx_mat>::from(real);
    };
    Tally tally;
    for (std::uint64_t seed = first; seed < first + count; ++seed) {
        const auto problem = testing::SmallProblem::seeded(seed);
        const OutputFeedback design = design_output_feedback(
            DesignPoint({complex(problem.A), complex(problem.B)}, problem.weight),
            complex(problem.C));
        const double twin = problem.best_of(starts);
        tally.stabilised += std::isfinite(twin) ? 1 : 0;
        tally.too_high += design.cost > 1.01 * twin ? 1 : 0;
        tally.without_gain += std::isfinite(twin) && design.gain.is_empty() ? 1 : 0;
        tally.better += 1.01 * design.cost < twin ? 1 : 0;
    }
    return tally;
}

TEST(BestGain, IsAsGoodAsThatOfAPlainTwin) {
    const Tally tally = race_the_twin(1, 45, 20);
    EXPECT_GE(tally.stabilised, 35);
    EXPECT_EQ(tally.too_high, 0);
}

// It takes about three minutes: --gtest_also_run_disabled_tests --gtest_filter='*Thousand*'
TEST(BestGain, DISABLED_OnAThousandPlants) {
    const Tally tally = race_the_twin(1001, 1000, 200);
    std::cout << "The twin stabilises " << tally.stabilised
              << ". Over 1% above it: " << tally.too_high
              << ", without a gain: " << tally.without_gain
              << ", over 1% below it: " << tally.better << '\n';
    EXPECT_LE(tally.too_high, 5);
    EXPECT_EQ(tally.without_gain, 0);
}

TEST(BestGain, IsNotTheNearestMinimum) {
    const DesignPoint point(
        {matrix({{2, -1, 3}, {-2, 0, -3}, {0, 2, -2}}), matrix({{1, 1, 1}}).t()}, 1);
    const arma::cx_mat C = matrix({{1, 0, -1}, {1, 1, 0}});
    EXPECT_GT(design_output_feedback(point, C, {.seeded_starts = 0}).cost, 4000);
    const OutputFeedback design = design_output_feedback(point, C);
    EXPECT_NEAR(design.cost, 38.911293, 1e-6);
    EXPECT_GT(design.starts_agreed, 1);
    EXPECT_LT(design.starts_agreed, design.starts);
}

TEST(BestGain, IsSoughtOnALargePlantToo) {
    Plant plant{-arma::diagmat(arma::linspace<arma::cx_vec>(1, 9, 70)), arma::cx_mat(70, 1)};
    plant.dynamics(0, 0, arma::size(3, 3)) = matrix({{2, -1, 3}, {-2, 0, -3}, {0, 2, -2}});
    plant.inputs.head_rows(3).ones();
    const arma::cx_mat C = arma::resize(matrix({{1, 0, -1}, {1, 1, 0}}), 2, 70);
    const double rest = arma::accu(-0.5 / arma::real(arma::cx_vec(plant.dynamics.diag()).tail(67)));
    EXPECT_NEAR(design_output_feedback(DesignPoint(plant, 1), C).cost, 38.911293 + rest, 1e-3);
}

TEST(BestGain, NeverCostsMoreThanNoGain) {
    Plant plant{arma::cx_mat(6, 6), matrix({{0, 1, 0, 1, 0, 1}}).t()};
    for (arma::uword mode = 0; mode < 3; ++mode) {
        const auto rate = static_cast<double>(mode + 1);
        plant.dynamics(2 * mode, 2 * mode, arma::size(2, 2)) =
            matrix({{0, 1}, {-rate * rate, -2e-4 * rate}});
    }
    const OutputFeedback design =
        design_output_feedback(DesignPoint(plant, 1), matrix({{1, 0, 1, 0, 1, 0}}));
    EXPECT_NEAR(design.cost, 26977.987, 1e-3);
    EXPECT_LT(design.cost, feedback_cost(plant, 1, arma::cx_mat(1, 6)));

    const Plant steep{matrix({{-1, 1e7, 0}, {0, -2, 1e7}, {0, 0, -3}}), matrix({{0, 0, 1}}).t()};
    EXPECT_NEAR(feedback_cost(steep, 1, arma::cx_mat(1, 3)) / 8.3333333e25, 1, 1e-7);
    EXPECT_LT(design_output_feedback(DesignPoint(steep, 1), matrix({{1, 0, 0}})).cost, 8.3e25);
}

TEST(BestGain, StabilisesWhatNoSmallGainDoes) {
    const arma::cx_mat B = matrix({{0, 0}, {1, 0}, {0, 1}});
    const arma::cx_mat C = matrix({{1, 0, 0}, {0, 0, 1}});
    const auto cost = [&](double spring, double weight) {
        const DesignPoint point({matrix({{0, 1, 0}, {spring, 0, 0}, {0, 0, 0}}), B}, weight);
        return design_output_feedback(point, C).cost;
    };
    EXPECT_NEAR(cost(0, 1), 14.404253, 1e-6);
    EXPECT_NEAR(cost(1, 1e-6), 4.009007, 1e-6);
}

TEST(BestGain, IsTheRegulatorWhereTheSensorsReadAllThatItDoes) {
    Plant plant{arma::cx_mat(64, 64), arma::eye<arma::cx_mat>(64, 64)};
    plant.dynamics =
        arma::shift(plant.inputs, 1) + arma::shift(plant.inputs, -1) - 2 * plant.inputs;
    const OutputFeedback design = design_output_feedback(DesignPoint(plant, 1), plant.inputs);
    EXPECT_NEAR(design.cost, 24.24597, 1e-5);
    EXPECT_EQ(design.iterations, 0);

    const DesignPoint point(testing::random_plant(6, 2, 0.3, 1), 1);
    const arma::cx_mat C =
        random_matrix(3, 3, 2) * arma::join_cols(point.regulator().gain, random_matrix(1, 6, 3));
    EXPECT_LT(testing::distance(design_output_feedback(point, C).gain * C, point.regulator().gain),
              1e-10);
}

TEST(BestGain, WithManyEntriesHasNoGradient) {
    const Plant plant = testing::random_plant(30, 20, 0.2, 5, true);
    const arma::cx_mat C = random_matrix(20, 30, 6, true);
    const OutputFeedback design =
        design_output_feedback(DesignPoint(plant, 1), C, {.seeded_starts = 0});
    ASSERT_EQ(design.status, FeedbackStatus::converged);
    const testing::SmallProblem twin{arma::real(plant.dynamics), arma::real(plant.inputs),
                                     arma::real(C)};
    arma::mat gradient;
    EXPECT_NEAR(twin.log_cost(arma::real(design.gain), gradient), std::log(design.cost), 1e-10);
    EXPECT_LT(arma::norm(gradient, "fro"), 1e-7);
}

TEST(BestGain, TheSlopesAreThoseOfTheCost) {
    constexpr double h = 1e-5;
    for (const double step : {0.0, 0.1}) {
        Plant plant = testing::random_plant(5, 2, -0.5, 7);
        plant.dynamics = step > 0 ? 0.2 * plant.dynamics : plant.dynamics;
        plant.sample_time = step;
        plant.hidden = 2;
        const arma::cx_mat C = random_matrix(3, 5, 8);
        const arma::cx_mat E = random_matrix(2, 3, 9);
        const auto loop = [&](double along) {
            return DenseLoop(plant, arma::vec{0.5, 2},
                             (0.01 * random_matrix(2, 3, 10) + along * E) * C);
        };
        const DenseLoop here = loop(0);
        const CostSlopes slopes(here, C);
        const double slope = (loop(h).cost() - loop(-h).cost()) / (2 * h);
        EXPECT_NEAR(arma::cdot(slopes.gradient(), E).real() / slope, 1, 1e-6);
        const arma::cx_mat change =
            CostSlopes(loop(h), C).gradient() - CostSlopes(loop(-h), C).gradient();
        EXPECT_LT(testing::distance(slopes.curvature(E), change / (2 * h)), 1e-6);
    }
}

}  // namespace
}  // namespace sweep::control
