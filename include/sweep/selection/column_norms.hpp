#pragma once

#include <armadillo>

namespace sweep::selection {

struct Ranking {
    arma::uvec order;  // all candidates, best first; the first r are the choice for a count of r
    arma::vec norms;   // norms(i) belongs to order(i)
};

/// Solves F C = K for the library C and the LQR gain K, and ranks the columns of F by their norm.
/// If C is not square and invertible, F is the least-squares solution of least norm.
/// With `normalise`, the rows of C are first scaled to unit norm.
/// Norms within a relative 1e-6 of each other tie, and the earlier row wins.
/// `rounding` is the plant's output_rounding, by which the rank of C is judged.
[[nodiscard]] Ranking rank_sensors(const arma::cx_mat& library, const arma::cx_mat& state_gain,
                                   bool normalise = false, double rounding = 0);

/// The dual: ranks the columns of B by the norms of the rows of K.
/// With `normalise`, the columns of B are first scaled to unit norm.
[[nodiscard]] Ranking rank_actuators(const arma::cx_mat& inputs, const arma::cx_mat& state_gain,
                                     bool normalise = false);

/// Whether some F gives F C = K for every K, so that the whole library recovers LQR exactly.
[[nodiscard]] bool has_full_rank(const arma::cx_mat& library, double rounding = 0);

}  // namespace sweep::selection
