// Loops with a delay, a compensator, pressure sensors, noise or a limit, and banks of them.

#include <gmock/gmock.h>

#include "flows.hpp"
#include "support/delayed_loop.hpp"
#include "support/reference_designs.hpp"
#include "sweep/control/margins.hpp"
#include "sweep/control/output_feedback.hpp"

namespace sweep::dns::testing {
namespace {

using channel::SensorKind;
using sweep::testing::BuildableDesign;
using sweep::testing::OpenedLoop;

constexpr double faint = 1e-14;

control::System system_of(const Setup& setup, const Feedback& feedback) {
    const control::System plant =
        model_of(setup, feedback.wavenumber).system(feedback.sensors, setup.reynolds);
    return feedback.hardware.lag > 0 ? sweep::testing::lagging(plant, feedback.hardware.lag)
                                     : plant;
}

Setup under(const BuildableDesign& design, double delay) {
    Setup setup = small_box({design.alpha, design.beta}, 7, 33);
    setup.feedback = {{setup.wavenumber, design.gain, design.sensors, delay}};
    return setup;
}

/// E / E0 at each sample up to `end`, by marching the linear model in short steps.
std::vector<double> linear_energies(const Setup& setup, const Feedback& feedback,
                                    const arma::cx_vec& start, double end) {
    const OpenedLoop loop(system_of(setup, feedback), feedback.gain);
    std::vector<double> energies{1};
    const auto look = [&](double time, const arma::cx_mat& x) {
        if (std::abs(time - setup.sample_interval * static_cast<double>(energies.size())) < 1e-9) {
            energies.push_back(std::pow(arma::norm(x.head_rows(start.n_elem), "fro"), 2));
        }
    };
    if (feedback.delay > 0) {
        const auto steps = static_cast<int>(std::lround(feedback.delay / 0.005));
        sweep::testing::march_delayed(loop, feedback.delay, steps, end + 1e-6, start, look);
        return energies;
    }
    const arma::cx_mat step = sweep::testing::plain_exponential(
        loop.closed(arma::ones<arma::cx_vec>(feedback.sensors.size())), setup.sample_interval);
    arma::cx_vec x = arma::resize(start, step.n_rows, 1);
    for (int k = 1; k * setup.sample_interval <= end; ++k) {
        x = step * x;
        look(k * setup.sample_interval, x.head(start.n_elem));
    }
    return energies;
}

/// The greatest relative error of the energy, from the optimal. `feedback` acts on that wave.
double error_against_model(const Setup& setup, const Feedback& feedback) {
    const Optimal optimal = find_optimal(setup);
    const std::vector<double> expected = linear_energies(setup, feedback, optimal.state, 30);
    EXPECT_EQ(expected.size(), 61U);
    if (optimal.time < 30) {
        // The top of the parabola through the highest sample and its neighbours.
        const auto top = std::max_element(expected.begin() + 1, expected.end() - 1);
        const double rise = std::pow(top[1] - top[-1], 2) / (8 * (2 * *top - top[1] - top[-1]));
        EXPECT_NEAR((*top + rise) / optimal.growth, 1, 2e-3);
    }
    Simulation simulation(setup, initial_state(setup, optimal.state, {faint}));
    double error = 0;
    for (const double energy : expected) {
        error = std::max(error, std::abs(simulation.sample().energy / faint / energy - 1));
        simulation.advance();
    }
    return error;
}

TEST(Loops, TheStoredControllersFollowTheirModels) {
    double worst = 0;
    for (const BuildableDesign& design : sweep::testing::designs_without_pressure()) {
        // The second delay is no multiple of any step.
        for (const double delay : {0.0, 0.235, 0.5}) {
            if (delay <= design.delay_margin / 1.2) {
                dns::Setup setup = under(design, delay);
                // Even a lone static gain is stepped if it has a limit.
                setup.wall_limit = 1;
                const double error = error_against_model(setup, setup.feedback[0]);
                EXPECT_LT(error, 1e-3) << design.alpha << ", " << design.beta << ": " << delay;
                worst = std::max(worst, error);
            }
        }
    }
    std::printf("largest error: %.1e\n", worst);
}

TEST(Loops, ACompensatorWithADelayFollowsItsModelInEveryFlow) {
    double worst = 0;
    for (const auto profile :
         {channel::poiseuille_flow, channel::couette_flow, channel::BaseFlow{1, -0.4, -1}}) {
        for (const Wavenumber wavenumber : {Wavenumber{-1, 1}, {0, 2}}) {
            dns::Setup setup = small_box(wavenumber, 7, 25, 1000);
            setup.laminar = profile;
            setup.max_step = 0.05;
            setup.feedback = {rig_controller(setup, wavenumber)};
            worst = std::max(worst, error_against_model(setup, setup.feedback[0]));
        }
    }
    EXPECT_LT(worst, 1e-3);
    std::printf("largest error: %.1e\n", worst);
}

/// Lift-up takes the walls' v to these sensors, and with steps of 0.1 the error would be 0.7%.
TEST(Loops, AHighGainThroughAdvectionShortensTheSteps) {
    dns::Setup setup = small_box({0, 2}, 7, 25);
    setup.wall_limit = 1;
    Feedback feedback{
        .wavenumber = {0, 2},
        .gain = {},
        .sensors = {
            {SensorKind::v, -1}, {SensorKind::v, 1}, {SensorKind::u, -0.8}, {SensorKind::u, 0.8}}};
    const control::DesignPoint point(model_of(setup, {0, 2}).plant(3000), 1e-8);
    feedback.gain = control::design_output_feedback(point, system_of(setup, feedback).outputs).gain;
    setup.feedback = {feedback};
    EXPECT_LT(error_against_model(setup, feedback), 1e-3);
}

TEST(Loops, AMirrorImageIsTheDesignOfTheMirroredWave) {
    dns::Setup setup = small_box({1, -2}, 7, 25, 1000);
    const Feedback own = regulator_at(setup, {1, -2});
    EXPECT_LT(arma::norm(mirror_image(regulator_at(setup, {1, 2}), 25).gain - own.gain),
              1e-7 * arma::norm(own.gain));

    // Every kind of sensor, with a gain that is no optimum: the two waves must grow alike.
    Feedback right{{1, 2}, 0.3 * linalg::seeded_matrix(2, 8, 1)};
    for (const auto kind : {SensorKind::v, SensorKind::u, SensorKind::w, SensorKind::tau_x,
                            SensorKind::tau_z, SensorKind::p}) {
        right.sensors.push_back({kind, kind <= SensorKind::w ? 0.4 : 1});
    }
    right.sensors.insert(right.sensors.end(), {{SensorKind::v, 1}, {SensorKind::v, -1}});
    const auto growth = [&](const Feedback& feedback) {
        const control::System loop(system_of(setup, feedback));
        return control::growth_curve(loop.closed(feedback.gain), {5})(0);
    };
    EXPECT_NEAR(growth(mirror_image(right, 25)) / growth(right), 1, 1e-8);
    EXPECT_GT(std::abs(growth({{1, -2}, right.gain, right.sensors}) / growth(right) - 1), 0.01);
}

TEST(Loops, TurnUnstableJustPastTheirDelayMargin) {
    int tried = 0;
    for (const BuildableDesign& design : sweep::testing::designs_without_pressure()) {
        const dns::Setup plain = under(design, 0);
        const double margin =
            control::DelayStability(system_of(plain, plain.feedback[0]), design.gain).margin();
        // By the end only the mode at the margin still moves the walls from sample to sample.
        const auto trend = [&](double share) {
            const dns::Setup setup = under(design, share * margin);
            const arma::cx_vec start =
                linalg::seeded_matrix(find_optimal(plain).state.n_elem, 1, 1);
            Simulation simulation(setup, initial_state(setup, start, {1e-20}));
            std::array<double, 3> jitter{};
            std::array<arma::cx_vec2, 3> walls{};
            const int samples = static_cast<int>(150 * margin);
            for (int k = 0; k < 3 * samples; ++k, simulation.advance()) {
                const auto [upper, lower] = simulation.sample().wall_velocity;
                walls = {walls[1], walls[2], arma::cx_vec2{upper, lower}};
                if (k >= 2) {
                    jitter.at(k / samples) += arma::norm(walls[0] - 2 * walls[1] + walls[2]);
                }
            }
            return jitter[2] / jitter[1];
        };
        EXPECT_LT(trend(0.99), 1) << design.alpha << ", " << design.beta << ": " << margin;
        EXPECT_GT(trend(1.01), 1) << design.alpha << ", " << design.beta << ": " << margin;
        ++tried;
    }
    EXPECT_EQ(tried, 4);
}

TEST(Loops, SensorNoiseKeepsUpTheEnergyThatTheModelPredicts) {
    for (const double share_of_delay : {0, 1}) {
        dns::Setup setup = small_box({1, 1}, 4, 16, 100);
        Feedback& feedback = setup.feedback.emplace_back(rig_controller(setup, {1, 1}));
        feedback.delay *= share_of_delay;
        const double level = 1e-7;
        feedback.noise.assign(feedback.sensors.size(), level);
        const double expected =
            level * level *
            control::margins(system_of(setup, feedback), {feedback.gain, feedback.delay})
                .noise_energy;
        setup.sample_interval = 2;
        Simulation simulation(setup, optimal_start(setup, 0, 0));
        arma::running_stat<double> energy;
        while (energy.count() < 1000) {
            simulation.advance();
            energy(simulation.sample().energy);
        }
        EXPECT_NEAR(energy.mean() / expected, 1, 0.1);
        std::printf("over the model's: %.3f\n", energy.mean() / expected);
    }
}

TEST(Loops, SensorNoiseDependsOnTheSeedAndNotOnTheGridOrTheSteps) {
    const auto walls = [](int grid, double step, std::uint64_t seed) {
        dns::Setup setup = small_box({1, -1}, grid, 16, 100);
        setup.max_step = step;
        setup.noise_seed = seed;
        setup.feedback = {rig_controller(setup, {1, -1})};
        setup.feedback[0].noise.assign(setup.feedback[0].sensors.size(), 1e-7);
        Simulation simulation(setup, optimal_start(setup, 0, 0));
        run_to(simulation, setup, 5);
        const auto [upper, lower] = simulation.sample().wall_velocity;
        return arma::cx_vec{upper, lower};
    };
    const arma::cx_vec usual = walls(4, 0.02, 1);
    EXPECT_LT(arma::norm(walls(8, 0.007, 1) - usual), 0.05 * arma::norm(usual));
    EXPECT_GT(arma::norm(walls(4, 0.02, 2) - usual), 0.5 * arma::norm(usual));
}

TEST(Loops, TheWallsKeepToTheirLimit) {
    dns::Setup setup = with_rig(small_box({1, 1}, 12, 25, 1000));
    const State start = optimal_start(small_box({1, 1}, 12, 25, 1000), 1e-4, 0.1);
    const auto peak = [&](double limit) {
        setup.wall_limit = limit;
        Simulation simulation(setup, start);
        double largest = 0;
        for (int k = 0; k < 12; ++k) {
            simulation.advance();
            // The snapshot's first and last heights are the walls.
            const arma::fcube v(take_snapshot(setup, simulation.field()).v.data(), 12, 25, 12);
            const double found = std::max(arma::abs(v.col(0)).max(), arma::abs(v.col(24)).max());
            EXPECT_NEAR(simulation.sample().actuation_peak, found, 1e-6 * found);
            largest = std::max(largest, simulation.sample().actuation_peak);
        }
        return largest;
    };
    const double free = peak(HUGE_VAL);
    EXPECT_EQ(peak(2 * free), free);
    EXPECT_NEAR(peak(free / 3), free / 3, 1e-12);
}

TEST(Loops, AGivenPerturbationHasThePeakOfItsOwnHistory) {
    dns::Setup setup = small_box({1, 1}, 7, 25, 1000);
    const Optimal open = find_optimal(setup);
    EXPECT_NEAR(follow(setup, open.state).growth / open.growth, 1, 1e-5);
    setup.feedback = {rig_controller(setup, {1, 1})};
    const double peak = std::ranges::max(linear_energies(setup, setup.feedback[0], open.state, 30));
    EXPECT_NEAR(follow(setup, open.state).growth / peak, 1, 2e-3);
    EXPECT_LT(peak, 0.99 * find_optimal(setup).growth);
}

}  // namespace
}  // namespace sweep::dns::testing
