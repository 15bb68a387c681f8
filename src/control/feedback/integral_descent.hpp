#pragma once

#include "objective.hpp"

namespace sweep::control {

/// The least part of the cost that a change of the loop by 100% adds at a firm minimum. Softer ones
/// move with the error of the integral over frequency, and descents wander among them.
inline constexpr double firm_curvature = 1e-7;

struct Descent {
    arma::cx_mat step;
    double value = arma::datum::inf;  // +inf if the start was not stable
    int iterations = 0;
    bool converged = false;
    /// Only `settle` finds this out.
    bool is_firm = false;
};

/// Newton's method with damping, until a step promises less than `tolerance` times the cost.
[[nodiscard]] Descent descend(Objective& objective, const arma::cx_mat& start, int max_iterations,
                              double tolerance);

/// The final descent, which goes on until the gain too has settled.
[[nodiscard]] Descent settle(Objective& objective, const arma::cx_mat& start, int max_iterations);

}  // namespace sweep::control
