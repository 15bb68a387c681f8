#include <gmock/gmock.h>

#include <cstring>

#include "flows.hpp"
#include "sweep/channel/basis.hpp"
#include "sweep/linalg/quadrature.hpp"

namespace sweep::dns::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

struct Budget {
    double production = 0;
    double dissipation = 0;
    double wall_work = 0;
};

/// -[<v p>] / 2 from wall to wall. The solver has no pressure, so it comes from the momentum
/// equation along a wall, grad p = u'' / Re - v u'. With one wave at the walls, <v^3> = 0.
double wall_work(const Setup& setup, const Field& field) {
    const auto at = [&](std::size_t c, int periods, double y, int order) -> arma::cx_double {
        const auto mode = std::ranges::find_if(
            field.modes, [&](const Mode& m) { return m.x == periods && m.z == periods; });
        const arma::cx_vec profile = field.velocity[c].col(arma::uword(mode - field.modes.begin()));
        return arma::as_scalar(linalg::legendre({y}, profile.n_elem - 1, order) * profile);
    };
    double work = 0;
    for (const double y : {1.0, -1.0}) {
        const arma::cx_double v = at(1, 1, y, 0);
        arma::cx_double gradients = -v * setup.laminar.slope_at(y);
        for (const std::size_t c : {0UL, 2UL}) {
            gradients +=
                at(c, 1, y, 2) / setup.reynolds - v * at(c, 0, y, 1) - conj(v) * at(c, 2, y, 1);
        }
        const arma::cx_double pressure = gradients / arma::cx_double(0, 2);  // at (1, 1)
        work -= y * std::real(conj(v) * pressure);
    }
    return work;
}

Budget budget_of(const Setup& setup, const Field& field) {
    const arma::uword points = field.velocity[0].n_rows;
    const linalg::Quadrature rule = linalg::gauss_legendre(points + 1);
    const arma::mat values = linalg::legendre(rule.nodes, points - 1);
    const arma::mat slopes = linalg::legendre(rule.nodes, points - 1, 1);
    const auto integrals = [&](const arma::cx_mat& f, const arma::cx_mat& g) -> arma::rowvec {
        arma::rowvec each = rule.weights.t() * arma::real(arma::conj(f) % g);
        each(0) /= 2;  // the mean has no conjugate
        return each;
    };
    arma::vec k2(field.modes.size());
    std::ranges::transform(field.modes, k2.begin(), &Mode::k2);
    Budget budget{.wall_work = wall_work(setup, field)};
    const arma::mat sheared = arma::diagmat(-2 * rule.nodes) * values;
    budget.production =
        -arma::accu(integrals(values * field.velocity[0], sheared * field.velocity[1]));
    for (const arma::cx_mat& component : field.velocity) {
        const arma::cx_mat f = values * component;
        const arma::cx_mat slope = slopes * component;
        budget.dissipation +=
            (arma::accu(integrals(slope, slope)) + arma::dot(integrals(f, f), k2)) / setup.reynolds;
    }
    return budget;
}

TEST(Nonlinear, TheEnergyBudgetCloses) {
    for (const bool controlled : {false, true}) {
        dns::Setup setup = small_box({1, 1}, 12, 57, 1000);
        setup = controlled ? with_regulator(setup) : setup;
        setup.sample_interval = 0.125;
        setup.max_step = 0.01;
        Simulation simulation(setup, optimal_start(setup, 3e-4, 0.1));
        run_to(simulation, setup, 3);
        const double before = simulation.sample().energy;
        Budget sum;
        constexpr int intervals = 32;
        for (int k = 0; k <= intervals; ++k) {
            run_to(simulation, setup, 3 + k * setup.sample_interval);
            const int simpson = k % intervals == 0 ? 1 : 2 + 2 * (k % 2);
            const Budget now = budget_of(setup, simulation.field());
            sum.production += simpson * setup.sample_interval / 3 * now.production;
            sum.dissipation += simpson * setup.sample_interval / 3 * now.dissipation;
            sum.wall_work += simpson * setup.sample_interval / 3 * now.wall_work;
        }
        const double residual = simulation.sample().energy - before -
                                (sum.production - sum.dissipation + sum.wall_work);
        // The pressure, from a second derivative at the wall, is the least accurate term.
        EXPECT_LT(std::abs(residual), (controlled ? 1e-4 : 1e-8) * sum.production);
        EXPECT_NEAR(sum.wall_work / sum.production, controlled ? 0.6 : 0, 0.005);
        RecordProperty(controlled ? "controlled" : "uncontrolled",
                       ::testing::PrintToString(
                           std::pair{residual / sum.production, sum.wall_work / sum.production}));
    }
}

TEST(Nonlinear, TheErrorFallsAsTheSquareOfTheStep) {
    for (const bool controlled : {false, true}) {
        dns::Setup setup = small_box({1, 1}, 8, 33, 500);
        setup = controlled ? with_regulator(setup) : setup;
        const State start = optimal_start(setup, 3e-4, 0.1);
        const auto result = [&](double steps_per_sample) {
            setup.max_step = setup.sample_interval / steps_per_sample;
            Simulation simulation(setup, start);
            run_to(simulation, setup, 4);
            const auto [u, v, w] = simulation.field().velocity;
            return arma::cx_vec(arma::vectorise(arma::join_cols(u, v, w)));
        };
        const arma::cx_vec exact = result(512);
        arma::vec errors(4);
        for (arma::uword k = 0; k < errors.n_elem; ++k) {
            errors(k) = arma::norm(result(8 << k) - exact) / arma::norm(exact);
        }
        const arma::vec orders = -arma::diff(arma::log2(errors));
        EXPECT_GT(orders.min(), 2) << errors;
        EXPECT_LT(orders.max(), 2.2) << errors;
        RecordProperty(controlled ? "controlled" : "uncontrolled",
                       ::testing::PrintToString(arma::conv_to<std::vector<double>>::from(orders)));
    }
}

/// Channelflow 2 from the same field, with 65 points and CNRK2 steps of 0.005, at t = 5. The
/// velocity, less the laminar flow, is that at the grid point x = 7, z = 5 and y = cos(pi / 4).
TEST(Nonlinear, AgreesWithChannelflow) {
    struct Reference {
        channel::BaseFlow profile;
        double energy, friction_velocity;
        std::array<double, 3> velocity;
    };
    for (const Reference& reference : {Reference{channel::poiseuille_flow,
                                                 7.823389813e-4,
                                                 4.516713667e-2,
                                                 {-0.01254374, -0.00217813, -0.02336986}},
                                       Reference{channel::couette_flow,
                                                 1.423059039e-3,
                                                 3.229154675e-2,
                                                 {-0.00273942, 0.00376904, 0.00846858}}}) {
        const dns::Setup setup{.laminar = reference.profile,
                               .reynolds = 1000,
                               .domain = {2 * pi, pi, 18, 12, 49},
                               .wavenumber = {1, 0},
                               .max_step = 0.01};
        Simulation simulation(setup, formula_state(setup.domain));
        run_to(simulation, setup, 5);
        const Sample sample = simulation.sample();
        EXPECT_NEAR(sample.energy / reference.energy, 1, 1e-6);
        EXPECT_NEAR(sample.friction_velocity / reference.friction_velocity, 1, 1e-7);
        const Snapshot snapshot = simulation.snapshot();
        const std::size_t point = (5 * 49 + 36) * 18 + 7;
        const double laminar = setup.laminar.at(snapshot.y[36]);
        EXPECT_NEAR(snapshot.u[point] - laminar, reference.velocity[0], 2e-7);
        EXPECT_NEAR(snapshot.v[point], reference.velocity[1], 2e-7);
        EXPECT_NEAR(snapshot.w[point], reference.velocity[2], 2e-7);
    }
}

bool same_bits(const State& a, const State& b) {
    return a.sample == b.sample && a.coefficients.size() == b.coefficients.size() &&
           std::memcmp(a.coefficients.data(), b.coefficients.data(),
                       a.coefficients.size() * sizeof(double)) == 0;
}

TEST(Nonlinear, NeitherARestartNorThreadsChangeABit) {
    dns::Setup setup = with_regulator(small_box({1, 1}, 15, 26, 1000));
    setup.max_step = 1;  // so that the CFL number sets the step
    const State start = optimal_start(setup, 2e-3, 0.1);
    Simulation undisturbed(setup, start);
    State resumed = start;
    for (int k = 0; k < 8; ++k) {
        undisturbed.advance();
        Simulation piece(setup, resumed, 1 + k % 3);
        piece.advance();
        resumed = piece.state();
    }
    EXPECT_TRUE(same_bits(resumed, undisturbed.state()));
    EXPECT_FALSE(same_bits(resumed, {resumed.sample, start.coefficients}));
}

TEST(Nonlinear, TheStepFollowsTheCflNumber) {
    dns::Setup setup = small_box({1, 0}, 32, 17);
    setup.sample_interval = 4;
    setup.max_step = 4;
    const auto steps = [&](double cfl, double energy) {
        setup.cfl = cfl;
        return Simulation(setup, optimal_start(setup, energy, 0.1)).advance();
    };
    // The laminar flow has a speed of 0.5 in the moving frame: 4 x 0.5 x 32 / (2 pi) = 10.2 cells.
    EXPECT_EQ(steps(0.75, 1e-14), 14);
    EXPECT_EQ(steps(0.375, 1e-14), 28);
    EXPECT_GT(steps(0.75, 1e-2), 20);
}

TEST(Nonlinear, ABlowUpIsAnError) {
    dns::Setup setup = with_regulator(small_box({1, 1}, 8, 17));
    const State start = optimal_start(setup, 1e-4, 0.01);
    setup.feedback[0].state_gain *= -1;
    EXPECT_THAT([&] { Simulation(setup, start).advance(); },
                ThrowsMessage<BlowUp>(HasSubstr("blew up at t = ")));

    setup.feedback.clear();
    State spoilt = start;
    spoilt.coefficients.back() = arma::datum::nan;
    EXPECT_THROW(Simulation(setup, spoilt).advance(), BlowUp);
}

TEST(Setup, RefusesWhatDoesNotFit) {
    const auto refuses = [](const dns::Setup& setup, const char* text) {
        EXPECT_THAT([&] { validate(setup); },
                    ThrowsMessage<std::invalid_argument>(HasSubstr(text)));
    };
    refuses(small_box({1.5, 0}, 16, 17), "alpha = 1.5 has 1.5 periods");
    refuses(small_box({0, 3}, 9, 17), "beta = 3 is too short a wave for 9 grid points");
    EXPECT_NO_THROW(validate(small_box({0, 3}, 10, 17)));
    refuses(small_box({0, 0}, 16, 17), "not both be zero");
    dns::Setup setup = with_regulator(small_box({1, 1}, 8, 17));
    EXPECT_THROW(Simulation(setup, State{}), std::invalid_argument);
    setup.feedback.push_back(regulator_at(setup, {-1, -1}));
    refuses(setup, "two gains act on (-1, -1)");
    setup.feedback[1].wavenumber = {1, 0};
    refuses(setup, "must be 2 x 15");
    setup.cfl = 0.9;
    refuses(setup, "at most 0.8");
}

}  // namespace
}  // namespace sweep::dns::testing
