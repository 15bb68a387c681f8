#pragma once

#include "sweep/linalg/schur.hpp"

namespace sweep::linalg {

/// Solves (shift I - T) X = right_side for upper triangular T.
[[nodiscard]] arma::cx_mat solve_shifted(const arma::cx_mat& triangular, arma::cx_double shift,
                                         arma::cx_mat right_side);

/// Solves T H + H T* + Q = 0 for upper triangular, stable T and Hermitian Q. With a sample time the
/// equation is T H T* - H + Q = 0. Like all below, it throws std::domain_error if T is not stable.
[[nodiscard]] arma::cx_mat solve_triangular_lyapunov(const arma::cx_mat& triangular,
                                                     const arma::cx_mat& source,
                                                     double sample_time = 0);

/// The same for A, given its Schur form.
[[nodiscard]] arma::cx_mat solve_lyapunov(const Schur& form, const arma::cx_mat& source,
                                          double sample_time = 0);

/// A factor L of the solution H = L L* for Q = B B*, by Hammarling's method.
/// H is never formed, so singular values of L down to rounding survive.
[[nodiscard]] arma::cx_mat lyapunov_factor(const Schur& form, const arma::cx_mat& inputs,
                                           double sample_time = 0);

/// The Schur form of A*, for the dual equations.
[[nodiscard]] Schur adjoint(const Schur& form);

/// Solves T1 X - X T2 = C for upper triangular T1 and T2 that share no eigenvalue.
[[nodiscard]] arma::cx_mat solve_triangular_sylvester(const arma::cx_mat& first,
                                                      const arma::cx_mat& second,
                                                      const arma::cx_mat& source);

}  // namespace sweep::linalg
