#pragma once

#include "integral_descent.hpp"

namespace sweep::control {

/// The Anderson-Moore iteration with Armijo steps, from the appendix of Yao, Sun and Hemati. It
/// moves along  T = -F - B* S H C* (C H C*)^-1 / weight,  with a dense Schur form for each trial.
[[nodiscard]] Descent anderson_moore(const SensorFrame& frame, const arma::cx_mat& start,
                                     int max_iterations);

}  // namespace sweep::control
