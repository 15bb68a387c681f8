#pragma once

#include <armadillo>
#include <functional>

namespace sweep::control {

/// BFGS with a weak Wolfe line search, which also copes with the kinks of a maximum.
/// Lewis and Overton 2013, Math. Program. 141.
struct Bfgs {
    /// Returns the value, which may be +inf, and otherwise sets the gradient.
    using Function = std::function<double(const arma::vec& point, arma::vec& gradient)>;

    struct Limits {
        int steps = 0;
        double progress = 0;  // it has stalled if its last steps together gain less
        double goal = -arma::datum::inf;
    };

    /// Goes on from `point`, with the curvature that it has learnt. False if it runs out of steps.
    bool minimise(const Function& function, const Limits& limits);

    arma::vec point;  // scaled to entries of about 1
    double value = arma::datum::inf;
    arma::mat inverse_hessian{};
};

}  // namespace sweep::control
