// Loops on the whole pressure, with a lag, a sample time or one wall.

#include <gmock/gmock.h>

#include "flows.hpp"
#include "support/reference_designs.hpp"
#include "support/sampled_loop.hpp"

namespace sweep::dns::testing {
namespace {

/// E / E0 at every hundredth of a time unit up to t = 30, by a plain march with the controller at
/// this interval.
arma::vec marched_energies(const Setup& setup, const arma::cx_vec& start, double step, int parts) {
    const Feedback& feedback = setup.feedback.front();
    arma::vec energies(3001, arma::fill::ones);
    sweep::testing::march_sampled(
        model_of(setup, feedback.wavenumber).system(feedback.sensors, setup.reynolds),
        {feedback.hardware.lag, step}, {feedback.gain, feedback.delay}, parts, 30, start,
        [&](double time, const arma::cx_mat& x) {
            if (std::abs(std::remainder(time, 0.01)) < 1e-9 && time < 30.001) {
                energies(std::lround(100 * time)) = std::pow(arma::norm(x, "fro"), 2);
            }
        });
    return energies;
}

/// The greatest relative error of the energy at a tiny amplitude. A static gain in continuous time
/// is the limit of short sample times.
double error_against_march(const Setup& setup) {
    constexpr double faint = 1e-14;
    const Optimal optimal = find_optimal(setup);
    const double step = setup.feedback.front().hardware.sample_time;
    const arma::vec expected =
        step > 0 ? marched_energies(setup, optimal.state, step,
                                    static_cast<int>(std::lround(step / 0.01)))
                 : arma::vec(2 * marched_energies(setup, optimal.state, 0.001, 1) -
                             marched_energies(setup, optimal.state, 0.002, 1));
    if (optimal.time < 30) {
        EXPECT_NEAR(expected.max() / optimal.growth, 1, 2e-3);
    }
    Simulation simulation(setup, initial_state(setup, optimal.state, {faint}));
    double error = 0;
    for (arma::uword k = 0; k < expected.n_elem; k += 50) {
        const Sample sample = simulation.sample();
        error = std::max(error, std::abs(sample.energy / faint / expected(k) - 1));
        if (setup.walls != channel::Walls::both) {
            EXPECT_LT(
                std::abs(sample.wall_velocity.at(setup.walls == channel::Walls::upper ? 1 : 0)),
                1e-12 * std::sqrt(faint));
        }
        simulation.advance();
    }
    return error;
}

TEST(SimulatedHardware, TheStoredGainsFollowTheLinearLoop) {
    struct Rig {
        control::Hardware hardware;
        double delay;
    };
    double worst = 0;
    for (const sweep::testing::BuildableDesign& design : sweep::testing::rig_designs()) {
        // The sample time of 0.07 does not divide the interval of the samples.
        for (const auto& [hardware, delay] : {Rig{{0.1, 0}, 0},
                                              {{0.1, 0}, 0.3},
                                              {{0.1, 0.05}, 0.3},
                                              {{0.1, 0.07}, 0.14},
                                              {{0, 0.1}, 0},
                                              {{0, 0}, 0},
                                              {{0, 0}, 0.1}}) {
            dns::Setup setup = small_box({design.alpha, design.beta}, 7, 33);
            setup.feedback = {{.wavenumber = setup.wavenumber,
                               .gain = design.gain,
                               .sensors = design.sensors,
                               .delay = delay,
                               .hardware = hardware}};
            const double error = error_against_march(setup);
            EXPECT_LT(error, 1e-3) << design.alpha << ", " << design.beta << ": " << hardware.lag
                                   << ", " << hardware.sample_time << ", " << delay;
            worst = std::max(worst, error);
        }
    }
    std::printf("largest error: %.1e\n", worst);
}

TEST(SimulatedHardware, ASampledCompensatorFollowsItOnTheConjugateWave) {
    dns::Setup setup = small_box({-1, 1}, 7, 25, 1000);
    Feedback& feedback = setup.feedback.emplace_back(rig_controller(setup, {-1, 1}));
    feedback.hardware.sample_time = 0.1;
    feedback.gain.tail_rows(2) *= 0.1;
    feedback.gain(2, 4, arma::size(2, 2)).diag() += 1;
    EXPECT_LT(error_against_march(setup), 1e-3);
}

TEST(SimulatedHardware, OneWallFollowsItAndTheOtherStaysAtRest) {
    using enum channel::SensorKind;
    for (const auto& [walls, wall] :
         {std::pair{channel::Walls::upper, 1.0}, {channel::Walls::lower, -1.0}}) {
        dns::Setup setup = small_box({1, 1}, 7, 25, 1000);
        setup.walls = walls;
        Feedback feedback{.wavenumber = {1, 1},
                          .gain = {},
                          .sensors = {{v, wall}, {p, wall}, {p, -wall}},
                          .delay = 0.1,
                          .hardware = {0.1, wall > 0 ? 0.05 : 0}};
        const control::System plant = sweep::testing::lagging(
            channel::Model(setup.laminar, 25, 1, 1, false, walls).system(feedback.sensors, 1000),
            0.1);
        feedback.gain =
            control::design_output_feedback(control::DesignPoint(plant, 10), plant.outputs).gain;
        setup.feedback = {for_both_walls(setup, feedback)};
        EXPECT_LT(error_against_march(setup), 1e-3);
    }
}

TEST(SimulatedHardware, ASampledBankResumesWithTheSameBits) {
    dns::Setup setup = with_rig(small_box({1, 1}, 8, 17, 500));
    setup.wall_limit = 1e-3;
    for (Feedback& feedback : setup.feedback) {
        feedback.hardware.sample_time = 0.07;
        feedback.delay = 0.14;
        feedback.gain(2, 4, arma::size(2, 2)) *= 0.1;
        feedback.noise.assign(4, 1e-5);
    }
    Simulation whole(setup, optimal_start(small_box({1, 1}, 8, 17, 500), 1e-4, 0.1));
    run_to(whole, setup, 1.5);
    Simulation resumed(setup, whole.state());
    run_to(whole, setup, 4);
    run_to(resumed, setup, 4);
    EXPECT_NEAR(whole.sample().actuation_peak, 1e-3, 1e-12);
    EXPECT_EQ(resumed.state(), whole.state());
}

}  // namespace
}  // namespace sweep::dns::testing
