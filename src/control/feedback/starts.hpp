#pragma once

#include <optional>
#include <string>

#include "integral_descent.hpp"

/// Ways to a stabilising gain. Each returns a step in the frame, or nothing, and adds its work to
/// `iterations`. They are our own heuristics.
namespace sweep::control {

/// If the sensors cannot see a mode that does not decay, says which. No gain can then stabilise.
[[nodiscard]] std::optional<std::string> unseen_modes(const Loop& loop);

/// Starts at the LQR loop and withdraws, in stages, the part of its gain that the sensors miss.
[[nodiscard]] std::optional<arma::cx_mat> start_from_regulator(const SensorFrame& frame,
                                                               Objective& objective,
                                                               int& iterations);

/// For a plant that is stable but for its integrators, with right and left null vectors V and W:
///   F = -epsilon (W*B)^+ (W*V) (C V)^+
/// moves them to about -epsilon and leaves the rest nearly alone.
[[nodiscard]] std::optional<arma::cx_mat> gentle_start(const SensorFrame& frame,
                                                       Objective& objective);

/// Stabilises A - shift I from `step`, and lowers the shift to 0 as the eigenvalues give way.
[[nodiscard]] std::optional<arma::cx_mat> start_by_shifting(const SensorFrame& frame,
                                                            Objective& objective, arma::cx_mat step,
                                                            int& iterations);

}  // namespace sweep::control
