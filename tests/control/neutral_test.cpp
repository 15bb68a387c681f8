#include <gtest/gtest.h>

#include "support/plain_growth.hpp"
#include "support/random_plants.hpp"
#include "sweep/control/delay.hpp"

namespace sweep::control {
namespace {

using testing::matrix;

/// In seeded states, with three modes that decay beside those of `neutral`.
arma::cx_mat with_decay(const arma::cx_mat& neutral, std::uint64_t seed) {
    const arma::uword n = neutral.n_rows + 3;
    arma::cx_mat A = arma::resize(neutral, n, n);
    A(n - 3, n - 3, arma::size(3, 3)) = testing::random_dynamics(3, -0.5, seed, true);
    const arma::cx_mat mix = testing::random_matrix(n, n, seed + 100, true);
    return mix * A * arma::inv(mix);
}

double marched_growth(const arma::cx_mat& step, int steps) {
    arma::cx_mat power(arma::size(step), arma::fill::eye);
    double most = 1;
    for (int k = 0; k < steps; ++k) {
        power = step * power;
        most = std::max(most, arma::eig_sym(arma::cx_mat(power.t() * power)).max());
    }
    return most;
}

TEST(NeutralModes, ABoundedGrowthIsThatOfAPlainMarch) {
    for (const arma::cx_mat& neutral :
         {matrix({{0}}), matrix({{0, 0}, {0, 0}}), matrix({{0, 1}, {-4, 0}}),
          matrix({{0, 1, 0}, {-1, 0, 0}, {0, 0, 0}})}) {
        for (std::uint64_t seed = 1; seed <= 3; ++seed) {
            const arma::cx_mat A = with_decay(neutral, seed);
            const Growth found = worst_case_growth(A);
            EXPECT_NEAR(found.energy / marched_growth(testing::plain_exponential(A, 0.01), 5000), 1,
                        3e-4)
                << neutral << seed;
            EXPECT_TRUE(found.converged && found.growth_rate == 0) << neutral << seed;

            const arma::cx_mat step = testing::plain_exponential(A, 0.37);
            const Peak sampled = Response(step, 0, 0.37).worst_case();
            EXPECT_NEAR(sampled.energy / marched_growth(step, 2000), 1, 1e-2) << neutral << seed;
        }
    }
}

// A mass on a spring of stiffness k has the growth k in x^2 + v^2, and none in its own energy.
TEST(NeutralModes, SpringsHaveTheGrowthOfTheStiffest) {
    const arma::uword n = 6;
    const arma::mat stiffness = arma::toeplitz(arma::vec{8, -4, 0, 0, 0, 0});
    const auto chain = [&](const arma::mat& speeds, const arma::mat& forces) {
        arma::mat A(2 * n, 2 * n, arma::fill::zeros);
        A(0, n, arma::size(n, n)) = speeds;
        A(n, 0, arma::size(n, n)) = -forces;
        return worst_case_growth(arma::conv_to<arma::cx_mat>::from(A));
    };
    const Growth plain = chain(arma::eye(n, n), stiffness);
    EXPECT_NEAR(plain.energy / arma::eig_sym(stiffness).max(), 1, 1e-6);
    EXPECT_TRUE(plain.converged);
    EXPECT_EQ(chain(arma::chol(stiffness), arma::chol(stiffness).t()).energy, 1);
}

TEST(NeutralModes, BeatsThatNeverRepeatAreKnownToOnePercentOrFlagged) {
    for (std::uint64_t seed = 1; seed <= 3; ++seed) {
        const arma::cx_mat A =
            with_decay(matrix({{0, 1, 0, 0}, {-1, 0, 0, 0}, {0, 0, 0, 1}, {0, 0, -2, 0}}), seed);
        const Growth found = worst_case_growth(A);
        const double marched = marched_growth(testing::plain_exponential(A, 0.1), 10000);
        EXPECT_NEAR(found.energy / marched, 1, 1e-2) << seed;
    }
}

// The first state stays, and the delayed loop on the second overshoots on its way to -4 times that.
TEST(NeutralModes, ADelayLeavesThemBoundedUntilItUnsettlesTheRest) {
    const System plant(matrix({{0, 0}, {-4, 0}}), matrix({{0, 1}}).t(), matrix({{0, 1}}));
    const int late = 1000;
    std::vector<arma::mat> states(late + 1, arma::zeros(2, 2));
    states.back().eye();
    double most = 1;
    for (int k = 0; k < 8 * late; ++k) {
        arma::mat next = states.back();
        next.row(1) -= (4 * next.row(0) + states[k].row(1)) / late;
        most = std::max(most, arma::eig_sym(next.t() * next).max());
        states.push_back(next);
    }
    EXPECT_NEAR(loop_growth(plant, {matrix({{-1}}), 1}).energy / most, 1, 3e-3);
    EXPECT_TRUE(std::isinf(loop_growth(plant, {matrix({{-1}}), 1.6}).energy));
}

TEST(NeutralModes, ADriftOrASlightInstabilityHasNoBound) {
    for (const arma::cx_mat& neutral :
         {matrix({{0, 1}, {0, 0}}), matrix({{0, 1e-5}, {0, 0}}), matrix({{1e-8}}),
          matrix({{0, 1, 1, 0}, {-1, 0, 0, 1}, {0, 0, 0, 1}, {0, 0, -1, 0}})}) {
        EXPECT_TRUE(std::isinf(worst_case_growth(neutral).energy)) << neutral;
        for (std::uint64_t seed = 1; seed <= 20; ++seed) {
            EXPECT_TRUE(std::isinf(worst_case_growth(with_decay(neutral, seed)).energy))
                << neutral << seed;
        }
    }
}

}  // namespace
}  // namespace sweep::control
