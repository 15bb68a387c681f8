#pragma once

#include <algorithm>
#include <armadillo>
#include <cmath>
#include <limits>

namespace sweep::control {

/// Improves the squares of the diagonal D so that D T D^-1 has rows and columns of equal norms.
/// Osborne 1960, J. ACM 7.
inline void balance_scales(const arma::cx_mat& T, arma::vec& scales) {
    // The norm is flat in the scales at their best, so it is far more accurate than they are.
    constexpr double tolerance = 1e-5;
    constexpr int most_sweeps = 200;
    arma::mat squares = arma::square(arma::real(T)) + arma::square(arma::imag(T));
    // A sensor that feeds nothing back would otherwise get a scale of 0.
    squares += 1e-30 * squares.max() + std::numeric_limits<double>::min();
    squares.diag().zeros();
    const arma::mat transposed = squares.t();
    arma::vec inverses = 1 / scales;
    double change = scales.n_elem > 1 ? 1 : 0;
    for (int sweep = 0; sweep < most_sweeps && change > tolerance; ++sweep) {
        change = 0;
        for (arma::uword k = 0; k < scales.n_elem; ++k) {
            scales(k) = std::sqrt(arma::dot(squares.col(k), scales) /
                                  arma::dot(transposed.col(k), inverses));
            change = std::max(change, std::abs(scales(k) * inverses(k) - 1));
            inverses(k) = 1 / scales(k);
        }
    }
}

}  // namespace sweep::control
