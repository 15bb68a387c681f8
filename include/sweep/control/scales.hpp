#pragma once

#include "sweep/control/plant.hpp"

// What a plant itself says of the control weight and the delay that suit it.

namespace sweep::control {

/// The power of ten nearest to (|B| / |lambda|)^2, at which feedback is about as fast as lambda,
/// the least stable eigenvalue that is not zero.
[[nodiscard]] double natural_weight(const Plant& plant);

/// The highest power of ten at which the growth under LQR is within 2% of its least. Throws
/// NotStabilisable as design_regulator does.
[[nodiscard]] double automatic_weight(const Plant& plant);

/// The delay that any loop around the plant should take: 0.05 / |lambda|, or 1% of the time at
/// which the uncontrolled growth peaks, if it does and that is less. The plant needs no inputs.
[[nodiscard]] double least_delay(const Plant& uncontrolled);

}  // namespace sweep::control
