#pragma once

#include "sweep/dns/setup.hpp"

namespace sweep::dns {

/// The solver's frame moves along x at this speed, midway between the slowest and the fastest
/// laminar fluid. In Poiseuille flow that doubles the step.
[[nodiscard]] double frame_speed(const channel::BaseFlow& laminar);

/// The fastest laminar fluid in that frame, or 1 if that is more.
[[nodiscard]] double speed_scale(const channel::BaseFlow& laminar);

[[nodiscard]] channel::Model model_at(const Setup& setup, const Wavenumber& wavenumber);

/// The real matrix that takes a state of the model to a mode's coefficients: those on
/// channel::velocity_basis and then, unless beta = 0, those on channel::vorticity_basis.
[[nodiscard]] arma::mat to_coefficients(const Setup& setup, const Wavenumber& wavenumber);

}  // namespace sweep::dns
