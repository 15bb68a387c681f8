#pragma once

#include "propagator.hpp"
#include "sweep/control/response.hpp"

namespace sweep::control {

/// The maximum of |P(t)| over time, by branch and bound.
[[nodiscard]] Peak find_peak(Propagator& propagator, const PeakOptions& options = {});

/// The top singular triplet of P(time), to the accuracy of a reported number.
/// `guess` is the right vector of a time nearby, or empty.
[[nodiscard]] linalg::TopSingular top_singular_at(Propagator& propagator, double time,
                                                  const arma::cx_vec& guess);

}  // namespace sweep::control
