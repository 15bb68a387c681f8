#pragma once

#include "objective.hpp"

namespace sweep::control {

struct Descent {
    arma::cx_mat step;
    double value = arma::datum::inf;  // +inf if the start was not stable
    int iterations = 0;
    bool converged = false;
    double forgone = 0;  // how much lower the value was where `settle` did not stay
};

/// Newton's method with damping, until a step promises less than `tolerance` times the cost.
[[nodiscard]] Descent descend(Objective& objective, const arma::cx_mat& start, int max_iterations,
                              double tolerance);

/// The final descent. Where the cost is flat, the steps wander, and a second try from the first
/// gain within 0.01% of the lowest cost ends elsewhere. That first gain, which depends less on
/// rounding, is then the answer.
[[nodiscard]] Descent settle(Objective& objective, const arma::cx_mat& start, int max_iterations);

}  // namespace sweep::control
