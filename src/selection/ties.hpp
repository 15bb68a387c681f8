#pragma once

#include <armadillo>

namespace sweep::selection {

/// Mirror sensors score the same but for rounding, which differs between machines.
inline constexpr double tie_tolerance = 1e-6;

/// The first entry that ties with the largest. Negative entries are out of the running.
[[nodiscard]] inline arma::uword first_of_the_best(const arma::vec& scores) {
    return arma::find(scores >= (1 - tie_tolerance) * scores.max(), 1).eval()(0);
}

}  // namespace sweep::selection
