#pragma once

#include "propagator.hpp"
#include "sweep/control/response.hpp"

namespace sweep::control {

/// The maximum of |P(t)| over time, by branch and bound.
[[nodiscard]] Peak find_peak(Propagator& propagator, const PeakOptions& options = {});

}  // namespace sweep::control
