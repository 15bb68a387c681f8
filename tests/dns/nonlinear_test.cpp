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

/// A wall's values at a point, from the modes of one component or of its derivative in y.
double at_wall(const Field& field, const arma::cx_rowvec& values, double x, double z) {
    double sum = values(0).real();
    for (std::size_t m = 1; m < field.modes.size(); ++m) {
        const Mode& mode = field.modes[m];
        sum += 2 * std::real(values(m) * std::polar(1.0, mode.alpha * x + mode.beta * z));
    }
    return sum;
}

/// One wall of a 2 pi box, for waves up to index 2.
struct Wall {
    Wall(const Setup& setup, const Field& field, double y) : pressure(field.modes.size()) {
        const auto values = [&](std::size_t c, int order) -> arma::cx_rowvec {
            return linalg::legendre({y}, field.velocity[c].n_rows - 1, order) * field.velocity[c];
        };
        v = values(1, 0);
        const std::array slopes{values(0, 1), values(2, 1)};
        // The solver has no pressure, so it comes from grad p = u'' / Re - v u' along the wall.
        std::array<arma::cx_rowvec, 2> gradient{
            values(0, 2) / setup.reynolds - setup.laminar.slope_at(y) * v,
            values(2, 2) / setup.reynolds};
        constexpr int grid = 12;
        for (int point = 0; point < grid * grid; ++point) {
            const double x = 2 * pi * (point % grid) / grid;
            const double z = 2 * pi * std::floor(point / 1.0 / grid) / grid;
            const double blowing = at_wall(field, v, x, z);
            mean_cube += std::pow(blowing, 3) / (grid * grid);
            for (std::size_t c = 0; c < 2; ++c) {
                const double product = blowing * at_wall(field, slopes.at(c), x, z) / (grid * grid);
                for (std::size_t m = 1; m < field.modes.size(); ++m) {
                    const Mode& mode = field.modes[m];
                    gradient.at(c)(m) -= product * std::polar(1.0, -mode.alpha * x - mode.beta * z);
                }
            }
        }
        for (std::size_t m = 1; m < field.modes.size(); ++m) {
            const Mode& mode = field.modes[m];
            pressure(m) = (mode.alpha * gradient[0](m) + mode.beta * gradient[1](m)) /
                          arma::cx_double(0, mode.k2());
        }
    }

    arma::cx_rowvec v;
    arma::cx_rowvec pressure;
    double mean_cube = 0;  // of v
};

/// -[<v p> + <v^3> / 2] / 2 from wall to wall.
double wall_work(const Setup& setup, const Field& field) {
    double work = 0;
    for (const double y : {1.0, -1.0}) {
        const Wall wall(setup, field, y);
        work -= y * (arma::cdot(wall.v, wall.pressure).real() + wall.mean_cube / 4);
    }
    return work;
}

/// Simpson's weight for sample k of an even number of intervals.
double simpson(const Setup& setup, int k, int intervals) {
    return setup.sample_interval / 3 * (k % intervals == 0 ? 1 : 2 + 2 * (k % 2));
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

/// From t = 3 to 7: what the budget misses, and the walls' work, as shares of the production.
std::pair<double, double> budget_shares(Setup setup) {
    setup.sample_interval = 0.125;
    setup.max_step = 0.01;
    Simulation simulation(setup, optimal_start(setup, 3e-4, 0.1));
    run_to(simulation, setup, 3);
    const double before = simulation.sample().energy;
    Budget sum;
    constexpr int intervals = 32;
    for (int k = 0; k <= intervals; ++k) {
        run_to(simulation, setup, 3 + k * setup.sample_interval);
        const Budget now = budget_of(setup, simulation.field());
        EXPECT_NEAR(simulation.sample().production / now.production, 1, 1e-9);
        EXPECT_NEAR(simulation.sample().dissipation / now.dissipation, 1, 1e-9);
        sum.production += simpson(setup, k, intervals) * now.production;
        sum.dissipation += simpson(setup, k, intervals) * now.dissipation;
        sum.wall_work += simpson(setup, k, intervals) * now.wall_work;
    }
    const double residual =
        simulation.sample().energy - before - (sum.production - sum.dissipation + sum.wall_work);
    std::printf("missing: %.1e, walls: %.3f\n", residual / sum.production,
                sum.wall_work / sum.production);
    return {std::abs(residual / sum.production), sum.wall_work / sum.production};
}

TEST(Nonlinear, TheEnergyBudgetCloses) {
    using ::testing::DoubleNear;
    using ::testing::Lt;
    using ::testing::Pair;
    const dns::Setup open = small_box({1, 1}, 12, 57, 1000);
    EXPECT_THAT(budget_shares(open), Pair(Lt(1e-8), DoubleNear(0, 1e-9)));
    // The pressure, from a second derivative at the wall, is the least accurate term.
    EXPECT_THAT(budget_shares(with_regulator(open)), Pair(Lt(1e-4), DoubleNear(0.6, 0.005)));
    dns::Setup rig = with_rig(open);
    EXPECT_THAT(budget_shares(rig), Pair(Lt(1e-4), ::testing::Gt(0.1)));
    rig.wall_limit = 0.005;
    EXPECT_THAT(budget_shares(rig), Pair(Lt(1e-3), ::testing::Gt(0.01)));
}

/// The first loop of a rig gets two more states, which only integrate its pressure sensors.
TEST(Nonlinear, ASensorReadsTheWallPressureAtTheOrderOfTheScheme) {
    dns::Setup setup = with_rig(small_box({1, 1}, 8, 73, 500));
    for (Feedback& feedback : setup.feedback) {
        feedback.delay = 0;
    }
    // Two more waves make v^2 at the first, which is 0.4% of its reading.
    State start = optimal_start(setup, 3e-4, 0.5);
    for (const Wavenumber wavenumber : {Wavenumber{1, 0}, {0, -1}}) {
        dns::Setup other = setup;
        other.wavenumber = wavenumber;
        std::ranges::transform(start.coefficients, optimal_start(other, 3e-4, 0).coefficients,
                               start.coefficients.begin(), std::plus{});
    }
    setup.feedback[0].gain.resize(6, 8);
    setup.feedback[0].gain(4, 2, arma::size(2, 2)).eye();
    setup.sample_interval = 0.0625;
    // From t = 1 to 3: the readings' integrals, and those of the momentum equation's pressure.
    const auto integrals = [&](double steps_per_sample, bool has_twins) {
        setup.max_step = setup.sample_interval / steps_per_sample;
        Simulation simulation(setup, start);
        const auto read = [&] {
            const Memory memory = simulation.state().memories.at(0);
            return arma::cx_vec{memory.at(4), memory.at(5)};
        };
        run_to(simulation, setup, 1);
        arma::cx_mat sums = arma::resize(-read(), 2, 2);
        for (int sample = 0; sample <= 32; ++sample) {
            run_to(simulation, setup, 1 + sample * setup.sample_interval);
            for (arma::uword wall = 0; wall < 2 && has_twins; ++wall) {
                const Field field = simulation.field();
                const auto mode = std::ranges::find_if(
                    field.modes, [](const Mode& m) { return m.x == 1 && m.z == 1; });
                sums(wall, 1) +=
                    simpson(setup, sample, 32) *
                    Wall(setup, field, wall == 0 ? 1 : -1).pressure(mode - field.modes.begin());
            }
        }
        sums.col(0) += read();
        return sums;
    };
    const arma::cx_mat exact = integrals(64, true);
    const double size = arma::norm(exact.col(0));
    EXPECT_LT(arma::norm(exact.col(0) - exact.col(1)), 1e-4 * size);
    arma::vec errors(4);
    for (arma::uword k = 0; k < errors.n_elem; ++k) {
        errors(k) = arma::norm(integrals(1 << k, false).col(0) - exact.col(0)) / size;
    }
    const arma::vec orders = -arma::diff(arma::log2(errors));
    EXPECT_GT(orders.min(), 1.9) << errors;
    EXPECT_LT(orders.max(), 2.2) << errors;
    std::printf("against the momentum equation: %.1e; orders from %.2f to %.2f\n",
                arma::norm(exact.col(0) - exact.col(1)) / size, orders.min(), orders.max());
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
        const Snapshot snapshot = take_snapshot(setup, simulation.field());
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
    dns::Setup open = small_box({1, 1}, 15, 26, 1000);
    open.max_step = 1;  // so that the CFL number sets the step
    dns::Setup rig = with_rig(open);
    rig.wall_limit = 0.02;
    rig.feedback[0].delay = 0.7;  // longer than a sample interval
    rig.feedback[1].delay = 0;
    rig.feedback.push_back(regulator_at(open, {0, 2}));
    for (const std::size_t loop : {0, 1, 2}) {
        rig.feedback[loop].noise.assign(4, 1e-4);
    }
    for (const dns::Setup& setup : {with_regulator(open), rig}) {
        const State start = optimal_start(with_regulator(open), 2e-3, 0.1);
        Simulation undisturbed(setup, start);
        State resumed = start;
        for (int k = 0; k < 8; ++k) {
            undisturbed.advance();
            Simulation piece(setup, resumed, 1 + k % 3);
            piece.advance();
            resumed = piece.state();
        }
        EXPECT_TRUE(same_bits(resumed, undisturbed.state()));
        EXPECT_EQ(resumed.memories, undisturbed.state().memories);
        EXPECT_FALSE(same_bits(resumed, {resumed.sample, start.coefficients}));
    }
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
    setup.feedback[0].gain *= -1;
    EXPECT_THAT([&] { Simulation(setup, start).advance(); },
                ThrowsMessage<BlowUp>(HasSubstr("blew up at t = ")));

    setup.feedback.clear();
    State spoilt = start;
    spoilt.coefficients.back() = arma::datum::nan;
    EXPECT_THROW(Simulation(setup, spoilt).advance(), BlowUp);
}

TEST(Setup, EveryModeAndItsConjugateAreFoundWhereTheListHasThem) {
    const Domain domain{4 * pi, pi, 10, 14, 8};
    const std::vector<Mode> modes = list_modes(domain);
    for (std::size_t index = 1; index < modes.size(); ++index) {
        for (const double sign : {1, -1}) {
            const Place place =
                find_mode(domain, {sign * modes[index].alpha, sign * modes[index].beta});
            EXPECT_EQ(std::pair(place.mode, place.conjugate), std::pair(index, sign < 0));
        }
    }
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
    setup.feedback[1] = rig_controller(setup, {1, 0});
    setup.feedback[1].noise = {1};
    refuses(setup, "needs a level for each sensor");
    setup.feedback[0].delay = 1;
    refuses(setup, "must be positive, with sensors");
    setup.cfl = 0.9;
    refuses(setup, "at most 0.8");
}

}  // namespace
}  // namespace sweep::dns::testing
