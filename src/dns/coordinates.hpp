#pragma once

#include "sweep/dns/setup.hpp"

namespace sweep::dns {

/// The solver's frame moves along x at this speed, midway between the slowest and the fastest
/// laminar fluid. In Poiseuille flow that doubles the step.
[[nodiscard]] double frame_speed(const channel::BaseFlow& laminar);

/// The speed of the fastest laminar fluid in that frame.
[[nodiscard]] double fastest_in_frame(const channel::BaseFlow& laminar);

/// That, or 1 if that is more.
[[nodiscard]] double speed_scale(const channel::BaseFlow& laminar);

[[nodiscard]] channel::Model model_at(const Setup& setup, const Wavenumber& wavenumber);

/// The same with only the walls that move.
[[nodiscard]] channel::Model moving_model_at(const Setup& setup, const Wavenumber& wavenumber);

/// The rows of a gain with so many states that belong to those walls and to its states.
[[nodiscard]] arma::uvec moving_rows(const Setup& setup, arma::uword order);

/// The real matrix that takes a state of the model to a mode's coefficients: those on
/// channel::velocity_basis and then, unless beta = 0, those on channel::vorticity_basis.
[[nodiscard]] arma::mat to_coefficients(const Setup& setup, const channel::Model& model,
                                        const Wavenumber& wavenumber);

/// The modes of Setup::feedback, as list_modes has them.
[[nodiscard]] std::vector<Mode> controlled_modes(const Setup& setup);

/// The same controller on the conjugate mode, which is the same wave.
[[nodiscard]] Feedback conjugate(Feedback feedback);

/// What the inputs and the rates of the controller's states take from the model's state.
[[nodiscard]] arma::cx_mat state_gain(const Setup& setup, const channel::Model& model,
                                      const Feedback& feedback);

/// What they take from the inputs themselves, through the pressure.
[[nodiscard]] arma::cx_mat direct_gain(const Feedback& feedback);

}  // namespace sweep::dns
