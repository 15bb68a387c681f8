#pragma once

#include <numbers>

#include "support/sampled_loop.hpp"
#include "sweep/control/output_feedback.hpp"
#include "sweep/control/regulator.hpp"
#include "sweep/dns/initial.hpp"
#include "sweep/linalg/random.hpp"

namespace sweep::dns::testing {

inline constexpr double pi = std::numbers::pi;

inline Setup small_box(Wavenumber wavenumber, int grid, int points, double reynolds = 3000) {
    return {.reynolds = reynolds,
            .domain = {2 * pi, 2 * pi, grid, grid, points},
            .wavenumber = wavenumber};
}

inline channel::Model model_of(const Setup& setup, Wavenumber wavenumber) {
    return {setup.laminar, setup.domain.points, wavenumber.alpha, wavenumber.beta};
}

inline Feedback regulator_at(const Setup& setup, Wavenumber wavenumber) {
    const control::Plant plant = model_of(setup, wavenumber).plant(setup.reynolds);
    return {.wavenumber = wavenumber,
            .gain = control::design_regulator(plant, 1e-6).gain,
            .kind = control::LoopKind::lqr};
}

inline Setup with_regulator(Setup setup) {
    setup.feedback = {regulator_at(setup, setup.wavenumber)};
    return setup;
}

/// Wall v and pressure, with a lag of 0.1 and a delay of 0.2: a modest gain of least cost, and two
/// seeded states.
inline Feedback rig_controller(const Setup& setup, Wavenumber wavenumber) {
    using channel::SensorKind;
    const std::vector<channel::Sensor> sensors{
        {SensorKind::v, 1}, {SensorKind::v, -1}, {SensorKind::p, 1}, {SensorKind::p, -1}};
    const control::System plant =
        sweep::testing::lagging(model_of(setup, wavenumber).system(sensors, setup.reynolds), 0.1);
    arma::cx_mat gain = 0.2 * linalg::seeded_matrix(4, 6, 1);
    gain(2, 4, arma::size(2, 2)) -= arma::diagmat(arma::cx_vec{1, 3});
    gain(0, 0, arma::size(2, 4)) =
        control::design_output_feedback(control::DesignPoint(plant, 10), plant.outputs).gain;
    return {.wavenumber = wavenumber,
            .gain = gain,
            .sensors = sensors,
            .delay = 0.2,
            .hardware = {.lag = 0.1}};
}

/// A bank of those, whose waves interact.
inline Setup with_rig(Setup setup) {
    for (const Wavenumber wavenumber : {Wavenumber{1, 1}, {1, 0}, {0, -1}, {2, 1}}) {
        setup.feedback.push_back(rig_controller(setup, wavenumber));
    }
    setup.feedback.push_back(mirror_image(setup.feedback.front(), setup.domain.points));
    return setup;
}

inline State optimal_start(const Setup& setup, double energy, double noise) {
    return initial_state(setup, find_optimal(setup).state, {energy, noise});
}

inline void run_to(Simulation& simulation, const Setup& setup, double time) {
    const auto samples = static_cast<std::uint64_t>(std::lround(time / setup.sample_interval));
    for (std::uint64_t k = simulation.state().sample; k < samples; ++k) {
        simulation.advance();
    }
}

/// A strong three-dimensional flow without any symmetry, from a formula: the first four functions
/// of v and eta in the modes up to index 1, and a mean flow along x and z without a flux.
inline State formula_state(const Domain& domain) {
    const auto points = static_cast<std::size_t>(domain.points);
    const int top_z = highest_index(domain.nz);
    State state;
    for (int row = 0; row <= 2 * top_z; ++row) {
        const int z = row <= top_z ? row : row - 2 * top_z - 1;
        for (int x = z < 0 ? 1 : 0; x <= highest_index(domain.nx); ++x) {
            std::vector<double> mode(2 * (2 * points - 4));
            const bool mean = x == 0 && z == 0;
            for (std::size_t k = mean ? 2 : 0; k < 8 && x <= 1 && std::abs(z) <= 1; ++k) {
                const double phase = static_cast<double>(k * k) + 3 * x + 5 * z;
                mode[k] = mean ? 0 : 0.002 * std::sin(phase);
                mode[2 * (points - 2) + k] = 0.008 * std::cos(2 * phase);
            }
            state.coefficients.insert(state.coefficients.end(), mode.begin(), mode.end());
        }
    }
    return state;
}

}  // namespace sweep::dns::testing
