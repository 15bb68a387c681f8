#include "sweep/control/forcing.hpp"

#include <gmock/gmock.h>

#include "support/random_plants.hpp"
#include "sweep/control/delay.hpp"
#include "sweep/control/lqg.hpp"
#include "sweep/control/regulator.hpp"
#include "sweep/linalg/singular.hpp"

namespace sweep::control {
namespace {

double plain_gain(const arma::cx_mat& A, double frequency) {
    const arma::cx_mat shifted = arma::cx_double(0, frequency) * arma::eye(arma::size(A)) - A;
    return std::pow(linalg::svd(shifted).values.min(), -2);
}

/// Also beside each pole, where a sharp peak would slip through.
double scanned_peak(const arma::cx_mat& A) {
    const arma::cx_vec poles = arma::eig_gen(A);
    arma::vec frequencies = 1.5 * arma::abs(poles).max() * arma::linspace(-1, 1, 2001);
    for (const arma::cx_double pole : poles) {
        frequencies =
            arma::join_cols(frequencies, pole.imag() + pole.real() * arma::linspace(-1, 1, 81));
    }
    return frequencies.transform([&](double at) { return plain_gain(A, at); }).max();
}

TEST(Forcing, SeededLoopsMatchADenseScanAndOneLinearSolve) {
    for (std::uint64_t seed = 0; seed < 40; ++seed) {
        const arma::uword states = 2 + seed % 8;
        const bool real = seed % 2 == 0;
        const arma::cx_mat A =
            std::pow(10, 3.0 * (seed % 3) - 3) *
            testing::random_dynamics(states, -std::pow(0.1, seed % 5), seed, real);
        const ForcedGains found = forced_gains(Response(A), states);
        const arma::cx_mat spread =
            testing::plain_lyapunov(A, arma::eye<arma::cx_mat>(states, states));
        EXPECT_NEAR(found.variance / arma::trace(spread).real(), 1, 1e-6) << seed;
        EXPECT_NEAR(found.resolvent / scanned_peak(A), 1, 1e-3) << seed;
        EXPECT_NEAR(found.resolvent / plain_gain(A, found.frequency), 1, 1e-4) << seed;
        EXPECT_TRUE(!real || found.frequency >= 0) << seed;
    }
}

TEST(Forcing, AChainWithoutEigenvectorsHasItsPeakAndItsCurve) {
    arma::cx_mat A(12, 12, arma::fill::zeros);
    A.diag().fill({-1, 3});
    A.diag(1).fill(2);
    const ForcedGains found = forced_gains(Response(A), 12);
    EXPECT_NEAR(found.resolvent / plain_gain(A, 3), 1, 1e-4);
    EXPECT_NEAR(found.frequency, 3, 0.01);
    const arma::mat curve = resolvent_curve(found, 30);
    EXPECT_TRUE(arma::vec(curve.col(0)).is_sorted("strictascend"));
    EXPECT_NEAR(curve.col(1).max() / found.resolvent, 1, 1e-3);
    EXPECT_LT(std::max(curve(0, 1), curve(29, 1)), 1e-3 * found.resolvent);
    for (arma::uword row = 0; row < curve.n_rows; ++row) {
        EXPECT_NEAR(curve(row, 1) / plain_gain(A, curve(row, 0)), 1, 1e-3);
    }
}

// Kuechler and Mensch 1992, Stochastics 40, for dx/dt = -k x(t - tau) + f.
TEST(Forcing, ADelayedIntegratorHasItsKnownGainsUntilItIsUnstable) {
    const System integrator{testing::matrix({{0}}), testing::matrix({{1}}), testing::matrix({{1}})};
    const ForcedGains found = forced_gains(integrator, {testing::matrix({{-4}}), 0.25});
    EXPECT_NEAR(found.variance * 8 * std::cos(1) / (1 + std::sin(1)), 1, 1e-3);
    const arma::vec omega = arma::linspace(0, 20, 20001);
    const arma::vec gains = 1 / (16 + arma::square(omega) - 8 * omega % arma::sin(omega / 4));
    EXPECT_NEAR(found.resolvent / gains.max(), 1, 1e-3);
    EXPECT_NEAR(found.frequency, omega(gains.index_max()), 0.02);
    EXPECT_TRUE(std::isinf(forced_gains(integrator, {testing::matrix({{-4}}), 0.4}).variance));
}

struct Exact final : Judge {
    explicit Exact(System given) : system(std::move(given)) {}
    System plant() override { return system; }
    [[nodiscard]] bool is_exact() const override { return true; }
    System model(int /*level*/) override { return system; }
    Judgement growth(const ControlLaw& law) override { return {loop_growth(system, law)}; }
    System system;
};

TEST(Lqg, WithEveryStateReadItHasTheGrowthOfLqrOrLess) {
    for (const double step : {0.0, 0.1}) {
        Plant plant = testing::random_plant(5, 2, 0.1, 3);
        if (step > 0) {
            plant = {.dynamics = arma::eye(5, 5) + step * plant.dynamics,
                     .inputs = step * plant.inputs,
                     .sample_time = step};
        }
        Exact judge(
            {plant, testing::random_matrix(5, 5, 8), 0.1 * testing::random_matrix(5, 2, 9)});
        const Lqg lqg = design_lqg(judge, 0.5);
        EXPECT_TRUE(lqg.is_faithful());
        EXPECT_DOUBLE_EQ(lqg.growth, loop_growth(judge.system, {lqg.gain}).energy);
        EXPECT_NEAR(
            lqg.growth / GrowthAnalyser(plant).worst_case(design_regulator(plant, 0.5).gain).energy,
            1, 0.01)
            << step;
    }
}

TEST(Lqg, SensorsThatMissAnUnstableModeGiveNone) {
    Exact judge({testing::matrix({{1, 0}, {0, -1}}), testing::matrix({{1}, {1}}),
                 testing::matrix({{0, 1}})});
    EXPECT_TRUE(design_lqg(judge, 1).gain.is_empty());
}

}  // namespace
}  // namespace sweep::control
