#pragma once

#include <armadillo>
#include <cmath>
#include <cstdint>
#include <vector>

#include "sweep/channel/model.hpp"
#include "sweep/control/hardware.hpp"
#include "sweep/dns/domain.hpp"

namespace sweep::dns {

/// Blowing and suction at one wavenumber. The inputs are d/dt v(+1) and d/dt v(-1).
struct Feedback {
    Wavenumber wavenumber;
    /// As control::ControlLaw::gain on the sensors' readings. That of an LQR acts on the state
    /// of channel::Model, and has no sensors, no delay, no states of its own and ideal hardware.
    arma::cx_mat gain;
    std::vector<channel::Sensor> sensors{};
    double delay = 0;
    /// For each sensor, the root of the intensity of the white noise in its reading; or empty.
    std::vector<double> noise{};
    control::LoopKind kind = control::LoopKind::output_feedback;
    control::Hardware hardware{};  // All that have a sample time must have the same.

    [[nodiscard]] bool is_lqr() const { return kind == control::LoopKind::lqr; }
    [[nodiscard]] arma::uword order() const { return gain.n_rows - 2; }
};

/// All that determines a simulation, apart from its initial state.
struct Setup {
    /// The scheme is stable up to 0.82.
    static constexpr double max_cfl = 0.8;

    channel::BaseFlow laminar = channel::poiseuille_flow;
    double reynolds = 0;
    Domain domain;
    /// The mode that is perturbed, and whose wall velocities are sampled.
    Wavenumber wavenumber;
    /// None, one, or a bank with one for each of several wavenumbers.
    std::vector<Feedback> feedback{};
    double sample_interval = 0.5;
    double cfl = 0.6;
    double max_step = 0.1;
    /// Where |v| would pass this at a grid point of a wall, all that wall's v is scaled down.
    double wall_limit = HUGE_VAL;
    std::uint64_t noise_seed = 1;  // of the sensors
    /// The optimal perturbation leaves any other wall at rest, and so must the feedback.
    channel::Walls walls = channel::Walls::both;
};

/// A controller of the walls that move, as one of both that leaves the other at rest.
[[nodiscard]] Feedback for_both_walls(const Setup& setup, Feedback feedback);

/// The same controller at (alpha, -beta), where the flow is the mirror image in z.
[[nodiscard]] Feedback mirror_image(Feedback feedback, int points);

/// Throws std::invalid_argument for a value out of range, a wavenumber that does not fit the box or
/// the grid, a gain of the wrong shape, or two gains for one mode or for a mode and its conjugate.
void validate(const Setup& setup);

}  // namespace sweep::dns
