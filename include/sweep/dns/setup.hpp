#pragma once

#include <armadillo>
#include <vector>

#include "sweep/channel/model.hpp"
#include "sweep/dns/domain.hpp"

namespace sweep::dns {

/// Blowing and suction at one wavenumber: d/dt v(+1), d/dt v(-1) = state_gain x, with the state x
/// of channel::Model. For output feedback, state_gain is F C.
struct Feedback {
    Wavenumber wavenumber;
    arma::cx_mat state_gain;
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
};

/// Throws std::invalid_argument for a value out of range, a wavenumber that does not fit the box or
/// the grid, a gain of the wrong shape, or two gains for one mode or for a mode and its conjugate.
void validate(const Setup& setup);

}  // namespace sweep::dns
