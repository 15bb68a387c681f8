#pragma once

#include <functional>

#include "sweep/control/delay.hpp"

// How much a loop can take.

namespace sweep::control {

/// The defaults are those of an unstable loop. With a delay, one that cannot be had is NaN.
struct Margins {
    /// The least further delay that makes the loop unstable.
    double delay = 0;
    /// The loop is sure to stay stable while each sensor's gain is off by less than this share, in
    /// size or phase: 1 / max |D T D^-1| over frequency. T leads from errors in the readings to the
    /// readings, and the diagonal D balances it at each frequency.
    double calibration = 0;
    /// The steady mean energy under white noise of unit intensity on every sensor. With a
    /// sample time, it has unit variance at each step.
    double noise_energy = arma::datum::inf;
};

[[nodiscard]] Margins margins(const System& plant, const ControlLaw& law);

/// The worst growth with any one of the plant's sensors reading zero. `growth_of` gives that of
/// such a law, or NaN, perhaps on a finer model.
[[nodiscard]] double growth_with_a_sensor_lost(
    const System& plant, const ControlLaw& law,
    const std::function<double(const ControlLaw&)>& growth_of);

}  // namespace sweep::control
