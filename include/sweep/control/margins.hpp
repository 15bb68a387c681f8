#pragma once

#include "sweep/control/closed_loop.hpp"

// How much a loop can take. This header is not installed.

namespace sweep::control {

/// The defaults are those of an unstable loop. With a delay, one that cannot be had is NaN.
struct Margins {
    /// The least further delay that makes the loop unstable.
    double delay = 0;
    /// The loop is sure to stay stable while each sensor's gain is off by less than this share, in
    /// size or phase: 1 / max |D T D^-1| over frequency. T leads from errors in the readings to the
    /// readings, and the diagonal D balances it at each frequency.
    double calibration = 0;
    /// The worst growth with any one sensor reading zero.
    double sensor_lost = arma::datum::inf;
    /// The steady mean energy under white noise of unit intensity on every sensor. With a
    /// sample time, it has unit variance at each step.
    double noise_energy = arma::datum::inf;
};

[[nodiscard]] Margins margins(const OpenLoop& plant, const ControlLaw& law);

}  // namespace sweep::control
