#pragma once

#include "sweep/control/plant.hpp"

// What a plant itself says of the control weight and the delay that suit it. Below, lambda is the
// least stable eigenvalue that is not zero, or its exponent if there is a sample time. If all are
// zero, |A| takes the place of |lambda|.

namespace sweep::control {

/// The power of ten nearest to (|B| / |lambda|)^2, at which feedback is about as fast as lambda.
[[nodiscard]] double natural_weight(const Plant& plant);

/// The highest power of ten at which the growth under LQR is within 2% of its least. If that holds
/// up to any weight, it is the one nearest to the natural weight at which it holds. Throws
/// NotStabilisable as design_regulator does.
[[nodiscard]] double automatic_weight(const Plant& plant);

/// The delay that any loop around the plant should take: 0.05 / |lambda|, or 1% of the time at
/// which the uncontrolled growth peaks, if it does and that is less. The plant needs no inputs.
[[nodiscard]] double least_delay(const Plant& uncontrolled);

}  // namespace sweep::control
