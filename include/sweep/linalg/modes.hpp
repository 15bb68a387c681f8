#pragma once

#include <functional>
#include <optional>

#include "sweep/linalg/block_matrix.hpp"
#include "sweep/linalg/schur.hpp"

namespace sweep::linalg {

/// A = right diag(values) left*, with left* right = I.
/// The vectors may be badly conditioned: ask `resolvent_error` before relying on them.
struct Modes {
    Modes(arma::cx_vec eigenvalues, arma::cx_mat right_vectors, arma::cx_mat left_vectors);

    arma::cx_vec values;  // by falling real part
    arma::cx_mat right;
    arma::cx_mat left;
    arma::vec conditions;  // the norm of the projector onto each mode
};

[[nodiscard]] Modes modes(const Schur& form);
/// A large matrix is taken part by part.
[[nodiscard]] Modes modes(const arma::cx_mat& matrix);

/// The modes of A + B K from those of A, for B with one or two columns. The eigenvalues are the
/// zeros of det(I - K (sI - A)^-1 B), found together by Aberth's iteration in O(n^2) a sweep, and
/// the vectors follow in closed form. A failure shows in `resolvent_error`.
class ModeUpdater {
  public:
    ModeUpdater(const Modes& open, const arma::cx_mat& inputs);

    /// Nothing if there are more than two inputs, or A has no basis of eigenvectors.
    [[nodiscard]] static std::optional<ModeUpdater> of(const arma::cx_mat& dynamics,
                                                       const arma::cx_mat& inputs);

    [[nodiscard]] Modes under(const arma::cx_mat& gain) const;

  private:
    arma::cx_vec values_;
    arma::cx_mat inputs_;  // in the modes
    double input_size_;
    BlockMatrix right_;
    BlockMatrix left_;
};

/// Their eigenvalues alone, in no order.
[[nodiscard]] arma::cx_vec updated_eigenvalues(const Modes& open, const arma::cx_mat& inputs,
                                               const arma::cx_mat& gain);

/// The largest relative error of (sI - A)^-1 x as the modes give it, for random x and for s right
/// of all eigenvalues, at distances from the slowest rate to the fastest. It is measured by a step
/// of iterative refinement against `multiply`, which returns A X. It is +inf if they are not
/// finite.
[[nodiscard]] double resolvent_error(
    const Modes& modes, const std::function<arma::cx_mat(const arma::cx_mat&)>& multiply);

}  // namespace sweep::linalg
