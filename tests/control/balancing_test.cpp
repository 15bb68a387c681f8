#include "sweep/control/balancing.hpp"

#include <gtest/gtest.h>

#include "support/plain_growth.hpp"
#include "support/random_plants.hpp"

namespace sweep::control {
namespace {

using testing::distance;
using testing::plain_lyapunov;

System seeded_system(double rate, std::uint64_t seed) {
    const Plant plant = testing::random_plant(12, 2, rate, seed);
    return {plant.dynamics, plant.inputs, testing::random_matrix(5, 12, seed + 1)};
}

arma::cx_mat transfer(const System& system, double frequency) {
    arma::cx_mat shifted = -system.dynamics;
    shifted.diag() += arma::cx_double(0, frequency);
    return system.outputs * arma::solve(shifted, system.inputs);
}

TEST(Balancing, BothGramiansAreTheHankelValues) {
    const Balancing balancing = balance(seeded_system(-0.1, 1));
    const auto& [A, B, C] =
        std::tie(balancing.stable.dynamics, balancing.stable.inputs, balancing.stable.outputs);
    const arma::cx_mat expected =
        arma::diagmat(arma::conv_to<arma::cx_vec>::from(balancing.hankel_values));
    EXPECT_LT(distance(plain_lyapunov(A, B * B.t()), expected), 1e-10);
    EXPECT_LT(distance(plain_lyapunov(A.t(), C.t() * C), expected), 1e-10);
    EXPECT_TRUE(balancing.unstable.dynamics.is_empty());
}

TEST(Balancing, KeepsTheUnstableModes) {
    const System system = seeded_system(0.8, 2);
    const Balancing balancing = balance(system);
    EXPECT_EQ(balancing.unstable.dynamics.n_rows,
              arma::accu(arma::real(arma::eig_gen(system.dynamics)) > 0));
    EXPECT_NEAR(balancing.unstable.dynamics(0, 0).real(), 0.8, 1e-10);
    EXPECT_LT(distance(transfer(balancing.stable, 0.7) + transfer(balancing.unstable, 0.7),
                       transfer(system, 0.7)),
              1e-10);
}

TEST(Balancing, ASystemMayHaveNoStablePart) {
    const System system = seeded_system(50, 2);
    const Balancing balancing = balance(system);
    EXPECT_TRUE(balancing.hankel_values.is_empty());
    EXPECT_LT(distance(transfer(balancing.unstable, 0.7), transfer(system, 0.7)), 1e-10);
}

TEST(Balancing, TheErrorLiesWithinTheHankelBounds) {
    for (std::uint64_t seed = 0; seed < 5; ++seed) {
        const Balancing balancing = balance(seeded_system(-0.02, seed));
        const arma::vec& hankel = balancing.hankel_values;
        for (arma::uword order = 0; order < hankel.n_elem; ++order) {
            const double error = truncation_error(balancing, order).h_infinity;
            EXPECT_GE(error, hankel(order));
            EXPECT_LE(error, 2.00001 * arma::accu(hankel.tail(hankel.n_elem - order)));
        }
        EXPECT_EQ(truncation_error(balancing, hankel.n_elem).h2, 0);
    }
}

TEST(Balancing, TheNormsMatchAGramianAndAFineScan) {
    const System system = seeded_system(-0.1, 3);
    const SystemNorms norms = truncation_error(balance(system), 0);
    const arma::cx_mat H = plain_lyapunov(system.dynamics, system.inputs * system.inputs.t());
    EXPECT_NEAR(norms.h2 / std::sqrt(arma::trace(system.outputs * H * system.outputs.t()).real()),
                1, 1e-6);
    double peak = 0;
    for (int k = -4000; k <= 4000; ++k) {
        peak = std::max(peak, testing::squared_norm(transfer(system, 1e-3 * k)));
    }
    EXPECT_NEAR(norms.h_infinity / std::sqrt(peak), 1, 2e-5);
}

}  // namespace
}  // namespace sweep::control
