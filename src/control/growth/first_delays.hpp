#pragma once

#include "sweep/control/delay.hpp"

namespace sweep::control {

/// The largest growth during so many delays from the start, with so many steps in each. The input
/// jumps when the first delay is over, which a Pade model blurs. The error is of second order in
/// the step.
[[nodiscard]] Growth marched_peak(const System& plant, const ControlLaw& law, int delays,
                                  int steps);

}  // namespace sweep::control
