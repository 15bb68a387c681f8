#pragma once

#include <armadillo>
#include <optional>

namespace sweep::linalg {

/// The solution of A*S + S A - S B B* S + Q = 0 that makes A - B B* S stable. Q is the identity,
/// but zero for the last `hidden` states. With a sample time, S is that of the discrete-time
/// problem. A start from the Hamiltonian matrix, or by doubling, is polished by Newton steps.
/// Nothing comes back if there is none, or if rounding keeps those steps from settling.
[[nodiscard]] std::optional<arma::cx_mat> solve_riccati(const arma::cx_mat& dynamics,
                                                        const arma::cx_mat& inputs,
                                                        arma::uword hidden = 0,
                                                        double sample_time = 0);

/// K, with u = K x, for that solution.
[[nodiscard]] arma::cx_mat riccati_gain(const arma::cx_mat& dynamics, const arma::cx_mat& inputs,
                                        const arma::cx_mat& solution, double sample_time);

}  // namespace sweep::linalg
