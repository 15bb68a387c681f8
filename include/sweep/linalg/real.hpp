#pragma once

#include <algorithm>
#include <armadillo>

namespace sweep::linalg {

[[nodiscard]] inline bool is_real(const arma::cx_mat& matrix) {
    return std::all_of(matrix.begin(), matrix.end(), [](auto z) { return z.imag() == 0; });
}

/// Drops the imaginary part that rounding leaves on the solution of a real problem.
[[nodiscard]] inline arma::cx_mat real_part(const arma::cx_mat& matrix) {
    return arma::conv_to<arma::cx_mat>::from(arma::real(matrix));
}

}  // namespace sweep::linalg
