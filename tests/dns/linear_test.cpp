// At a tiny amplitude the simulation must be the linear model.

#include <gtest/gtest.h>

#include "flows.hpp"
#include "support/reference_designs.hpp"
#include "sweep/control/growth.hpp"
#include "sweep/control/output_feedback.hpp"
#include "sweep/selection/balanced.hpp"

namespace sweep::dns::testing {
namespace {

constexpr double tiny = 1e-14;
/// A free mode has the error of the time steps. A lone static gain is advanced exactly.
constexpr double stepped_tolerance = 3e-4;
constexpr double exact_tolerance = 1e-8;

Feedback output_feedback(const Setup& setup, arma::uword count) {
    const channel::Model model = model_of(setup, setup.wavenumber);
    const control::Plant plant = model.plant(setup.reynolds);
    const arma::cx_mat library = model.outputs(
        channel::default_library(setup.domain.points, setup.wavenumber.beta), setup.reynolds);
    const arma::cx_mat C = library.rows(selection::BalancedSelector(plant, library).sensors(count));
    return {.wavenumber = setup.wavenumber,
            .gain = control::design_output_feedback(control::DesignPoint(plant, 1e-6), C).gain * C,
            .kind = control::LoopKind::lqr};  // as a gain on the whole state
}

/// The greatest relative errors up to `end`: of the energy, and of the wall velocities.
std::array<double, 2> linear_errors(const Setup& setup, const arma::cx_mat& gain, double end) {
    const channel::Model model = model_of(setup, setup.wavenumber);
    const control::Plant plant = model.plant(setup.reynolds);
    const arma::cx_mat loop = gain.is_empty() ? model.uncontrolled(setup.reynolds)
                                              : arma::cx_mat(plant.dynamics + plant.inputs * gain);
    const arma::cx_vec start = find_optimal(setup).state;
    arma::cx_mat states = control::free_response(loop, start.head(loop.n_rows),
                                                 arma::regspace(0, setup.sample_interval, end));
    states.resize(start.n_elem, states.n_cols);
    const arma::cx_mat walls =
        model.outputs({{channel::SensorKind::v, 1}, {channel::SensorKind::v, -1}}, 1) * states;

    Simulation simulation(setup, initial_state(setup, start, {tiny}));
    std::array<double, 2> errors{};
    for (arma::uword k = 0; k < states.n_cols; ++k, simulation.advance()) {
        const Sample sample = simulation.sample();
        const double size = arma::norm(states.col(k));
        const arma::cx_vec found{sample.wall_velocity[0], sample.wall_velocity[1]};
        errors[0] = std::max(errors[0], std::abs(sample.energy / tiny / (size * size) - 1));
        errors[1] = std::max(errors[1], arma::norm(found / std::sqrt(tiny) - walls.col(k)) / size);
    }
    return errors;
}

/// SWEEP_DNS_POINTS=101 runs this at the paper's resolution, and prints the errors.
TEST(Linear, AllNineLoopsFollowTheModel) {
    const char* points = std::getenv("SWEEP_DNS_POINTS");
    const std::array<std::tuple<Wavenumber, arma::uword, double>, 3> cases{
        {{{1, 0}, 6, 60}, {{1, 1}, 13, 60}, {{0, 2}, 16, 250}}};
    for (const auto& [wavenumber, sensors, end] : cases) {
        dns::Setup setup = small_box(wavenumber, 8, points == nullptr ? 41 : std::stoi(points));
        for (const Feedback& feedback :
             {Feedback{}, regulator_at(setup, wavenumber), output_feedback(setup, sensors)}) {
            setup.feedback.assign(feedback.gain.is_empty() ? 0 : 1, feedback);
            const auto [energy, walls] = linear_errors(setup, feedback.gain, end);
            EXPECT_LT(energy, setup.feedback.empty() ? stepped_tolerance : exact_tolerance)
                << wavenumber.alpha << ", " << wavenumber.beta;
            EXPECT_LT(walls, exact_tolerance) << wavenumber.alpha << ", " << wavenumber.beta;
            if (points != nullptr) {
                std::cout << wavenumber.alpha << ", " << wavenumber.beta << ": " << energy << '\n';
            }
        }
    }
}

TEST(Linear, ConjugateModesAndTheOtherFlowsFollowItToo) {
    for (const Wavenumber wavenumber : {Wavenumber{-1, 2}, {1, -1}, {0, -1}}) {
        for (const auto profile :
             {channel::poiseuille_flow, channel::couette_flow, channel::BaseFlow{1, -0.4, -1}}) {
            dns::Setup setup = small_box(wavenumber, 7, 24, 500);
            setup.laminar = profile;
            setup.max_step = 0.05;
            EXPECT_LT(linear_errors(setup, {}, 10)[0], stepped_tolerance);
            setup = with_regulator(setup);
            const auto [energy, walls] = linear_errors(setup, setup.feedback[0].gain, 10);
            EXPECT_LT(energy + walls, exact_tolerance);
        }
    }
}

TEST(Linear, FastWallsAreNoBlowUp) {
    dns::Setup setup = small_box({1, 1}, 7, 24, 50);
    setup.laminar = {1, 10, -1};
    setup.max_step = 0.004;
    EXPECT_LT(linear_errors(setup, {}, 2)[0], stepped_tolerance);
}

TEST(Linear, EachControllerOfABankActsOnItsOwnMode) {
    dns::Setup setup = small_box({1, 0}, 8, 25, 1000);
    setup.feedback = {regulator_at(setup, {1, 0}), regulator_at(setup, {-1, -1}),
                      regulator_at(setup, {0, 2})};
    for (const Wavenumber wavenumber : {Wavenumber{1, 0}, {1, 1}, {0, 2}}) {
        setup.wavenumber = wavenumber;
        const auto [energy, walls] = linear_errors(setup, regulator_at(setup, wavenumber).gain, 10);
        EXPECT_LT(energy + walls, 1e-3);
    }
}

/// c = 0.24989153647 + 0.00223497575 i, as in Channelflow's tests.
TEST(Linear, TheUnstableModeGrowsAndTravelsAtItsPublishedRate) {
    dns::Setup setup = small_box({1, 0}, 4, 65, 7500);
    setup.max_step = 0.05;
    EXPECT_TRUE(std::isinf(find_optimal(setup).growth));
    Simulation simulation(setup, optimal_start(setup, tiny, 0));
    run_to(simulation, setup, 600);
    const Field before = simulation.field();
    run_to(simulation, setup, 610);
    const arma::cx_double ratio = simulation.field().velocity[1](0, 1) / before.velocity[1](0, 1);
    const arma::cx_double speed = arma::cx_double(0, 1) * std::log(ratio) / 10.0;
    EXPECT_NEAR(speed.real(), 0.24989153647, 5e-7);
    EXPECT_NEAR(speed.imag(), 0.00223497575, 5e-7);
    RecordProperty("speed",
                   ::testing::PrintToString(speed - arma::cx_double(0.24989153647, 0.00223497575)));
}

TEST(Optimal, IsThatOfTheFlowAndNotOfTheSpike) {
    const sweep::testing::ReferenceDesign design = sweep::testing::reference_flows()[0].designs[0];
    dns::Setup setup = small_box({1, 0}, 4, 101);
    const channel::Model model = model_of(setup, {1, 0});
    setup.feedback = {{.wavenumber = {1, 0},
                       .gain = design.gain * model.outputs(design.sensors, 3000),
                       .kind = control::LoopKind::lqr}};
    const control::Plant plant = model.plant(3000);
    const arma::cx_mat loop = plant.dynamics + plant.inputs * setup.feedback[0].gain;
    ASSERT_LT(control::worst_case_growth(loop).time, 0.1);

    const Optimal optimal = find_optimal(setup);
    const arma::vec times = arma::regspace(1, 0.05, 30);
    const arma::vec scan = control::growth_curve(loop, times);
    EXPECT_NEAR(optimal.time, times(scan.index_max()), 0.05);
    EXPECT_NEAR(optimal.growth, scan.max(), 1e-3);
    const double reached = arma::norm(control::free_response(loop, optimal.state, {optimal.time}));
    EXPECT_NEAR(reached * reached, optimal.growth, 1e-5);
}

}  // namespace
}  // namespace sweep::dns::testing
