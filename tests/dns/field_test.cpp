// The initial field, and what is measured of a field.

#include <gtest/gtest.h>

#include "flows.hpp"
#include "sweep/channel/basis.hpp"
#include "sweep/linalg/quadrature.hpp"

namespace sweep::dns::testing {
namespace {

/// The whole velocity in Poiseuille flow at any point, by the plain sum.
arma::vec3 velocity_at(const Field& field, const arma::vec3& point) {
    const arma::mat legendre = linalg::legendre({point(1)}, field.velocity[0].n_rows - 1);
    arma::cx_vec waves(field.modes.size());
    for (std::size_t m = 0; m < field.modes.size(); ++m) {
        const double phase = field.modes[m].alpha * point(0) + field.modes[m].beta * point(2);
        waves(m) = std::polar(m == 0 ? 1.0 : 2.0, phase);
    }
    arma::vec3 velocity{1 - point(1) * point(1), 0, 0};
    for (arma::uword c = 0; c < 3; ++c) {
        velocity(c) += arma::as_scalar(legendre * arma::real(field.velocity[c] * waves));
    }
    return velocity;
}

arma::mat gradient_at(const Field& field, const arma::vec3& point) {
    const arma::mat shifts = 1e-5 * arma::eye(3, 3);
    arma::mat gradient(3, 3);
    for (arma::uword j = 0; j < 3; ++j) {
        gradient.col(j) = (velocity_at(field, point + shifts.col(j)) -
                           velocity_at(field, point - shifts.col(j))) /
                          2e-5;
    }
    return gradient;
}

TEST(Snapshot, HasTheVelocityAndQOfAFlowWithoutDivergence) {
    const dns::Setup setup = with_regulator(
        {.reynolds = 500, .domain = {4 * pi, pi, 10, 7, 21}, .wavenumber = {0.5, 2}});
    Simulation simulation(setup, optimal_start(setup, 1e-3, 0.5));
    run_to(simulation, setup, 1);
    const Field field = simulation.field();
    const Snapshot snapshot = take_snapshot(setup, simulation.field());
    ASSERT_EQ(snapshot.q.size(), 10 * 21 * 7);
    double largest_q = 0;
    for (std::size_t k = 0; k < snapshot.q.size(); k += 13) {
        const arma::vec3 point{snapshot.x[k % 10], snapshot.y[k / 10 % 21], snapshot.z[k / 210]};
        const arma::vec3 found{snapshot.u[k], snapshot.v[k], snapshot.w[k]};
        EXPECT_LT(arma::norm(found - velocity_at(field, point)), 2e-7);
        const arma::mat G = gradient_at(field, point);
        EXPECT_NEAR(arma::trace(G), 0, 1e-6);
        const double q = arma::accu(arma::square(G - G.t()) - arma::square(G + G.t())) / 8;
        EXPECT_NEAR(snapshot.q[k], q, 1e-6);
        largest_q = std::max(largest_q, q);
    }
    EXPECT_GT(largest_q, 0.01);
}

TEST(Sample, AgreesWithSumsOverTheBox) {
    dns::Setup setup = small_box({1, 1}, 8, 17, 500);
    setup.feedback = {regulator_at(setup, {1, 1}), regulator_at(setup, {0, 2})};
    Simulation simulation(setup, optimal_start(setup, 1e-3, 0.5));
    run_to(simulation, setup, 2);
    const Field field = simulation.field();
    const linalg::Quadrature rule = linalg::gauss_legendre(17);
    double energy = 0, bulk = 0, spanwise_bulk = 0, blowing = 0, shear = 0;
    for (int cell = 0; cell < 25; ++cell) {
        const int row = cell / 5;
        const double x = 2 * pi * (cell % 5) / 5, z = 2 * pi * row / 5;
        for (arma::uword j = 0; j < rule.nodes.n_elem; ++j) {
            const double y = rule.nodes(j), share = rule.weights(j) / 2 / 25;
            const arma::vec3 u = velocity_at(field, {x, y, z});
            energy += share * arma::accu(arma::square(u - arma::vec3{1 - y * y, 0, 0})) / 2;
            bulk += share * u(0);
            spanwise_bulk += share * u(2);
        }
        for (const double y : {-1.0, 1.0}) {
            const arma::vec3 u = velocity_at(field, {x, y, z});
            EXPECT_LT(std::hypot(u(0), u(2)), 1e-13);
            blowing += u(1) * u(1) / 50;
            shear -= y * gradient_at(field, {x, y, z})(0, 1) / 50;
        }
    }
    const Sample sample = simulation.sample();
    EXPECT_NEAR(sample.energy / energy, 1, 1e-12);
    EXPECT_NEAR(bulk, 2.0 / 3, 1e-14);
    EXPECT_NEAR(spanwise_bulk, 0, 1e-14);
    EXPECT_NEAR(sample.actuation / std::sqrt(blowing), 1, 1e-12);
    EXPECT_NEAR(sample.friction_velocity / std::sqrt(shear / 500), 1, 1e-6);
}

TEST(Sample, TheTailShowsWhichDirectionIsTooCoarse) {
    const auto tails = [](int nx, int points, int nz) {
        dns::Setup setup = small_box({1, 1}, nx, points, 1500);
        setup.domain.nz = nz;
        Simulation simulation(setup, optimal_start(setup, 1e-4, 0));
        run_to(simulation, setup, 8);
        std::array<bool, 3> coarse{};
        std::ranges::transform(simulation.sample().tail, coarse.begin(),
                               [](double tail) { return tail > tail_tolerance; });
        return coarse;
    };
    EXPECT_EQ(tails(20, 33, 20), (std::array{false, false, false}));
    EXPECT_EQ(tails(10, 33, 20), (std::array{true, false, false}));
    EXPECT_EQ(tails(20, 13, 20), (std::array{false, true, false}));
    EXPECT_EQ(tails(20, 33, 10), (std::array{false, false, true}));
}

TEST(Noise, HasItsShareOfTheEnergyAndDependsOnTheSeedAlone) {
    const auto start = [](int grid, int points, std::uint64_t seed) {
        const dns::Setup setup = small_box({0, 2}, grid, points, 500);
        const Simulation simulation(
            setup, initial_state(setup, find_optimal(setup).state, {2e-4, 0.25, seed}));
        EXPECT_NEAR(simulation.sample().energy, 2.5e-4, 1e-15);
        EXPECT_GT(simulation.sample().wave_energy, 4e-5);
        return velocity_at(simulation.field(), {1, 0.3, 2});
    };
    EXPECT_LT(arma::norm(start(20, 33, 1) - start(32, 40, 1)), 1e-6);
    EXPECT_GT(arma::norm(start(20, 33, 1) - start(20, 33, 2)), 1e-3);
}

}  // namespace
}  // namespace sweep::dns::testing
