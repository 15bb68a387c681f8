#pragma once

#include "multistart.hpp"

namespace sweep::control {

/// The cost is *flat* if the best of its starts is no firm minimum, and a gain a tenth its size
/// costs at most 0.01% more. Rounding has then chosen the best, so the least gain within that
/// tolerance takes its place. Any other best stays as it is. The objective may be null.
void take_least_gain(Multistart& multistart, const SensorFrame& frame, Objective* objective,
                     int max_iterations);

}  // namespace sweep::control
