#pragma once

#include <armadillo>

/// The products that take most of a growth evaluation, in shapes that BLAS does not serve well.
namespace sweep::linalg {

/// The first X.n_rows columns of A, times X. With many columns in X, A serves as a BlockMatrix.
[[nodiscard]] arma::cx_mat leading_product(const arma::cx_mat& A, const arma::cx_mat& X);
/// The same in single precision, which is twice as fast, for few columns.
[[nodiscard]] arma::cx_mat leading_product(const arma::cx_fmat& A, const arma::cx_mat& X);

/// A* X.
[[nodiscard]] arma::cx_mat adjoint_product(const arma::cx_mat& A, const arma::cx_mat& X);

/// exp(time rate) for each rate, to about ten roundings, and ten times as fast as one by one.
[[nodiscard]] arma::cx_vec exponentials(arma::cx_vec rates, double time);

/// The sum of conj(a) b over all entries. For vectors this short, a call of BLAS costs more.
[[nodiscard]] arma::cx_double inner_product(const arma::cx_mat& a, const arma::cx_mat& b);
[[nodiscard]] inline double squared_norm(const arma::cx_mat& a) {
    return inner_product(a, a).real();
}

/// sum += factor term.
void add_multiple(arma::cx_vec& sum, arma::cx_double factor, const arma::cx_vec& term);

/// out = to diag(factors) from* in, over the leading columns, in one pass over both matrices.
/// Alternating `backwards` finds them still in the cache. It works in their precision. They
/// may have the same number of spare rows, which must be finite.
template <class Matrix>
void apply_factored(const Matrix& to, const arma::cx_vec& factors, const Matrix& from,
                    const arma::cx_vec& in, arma::cx_vec& out, bool backwards);

}  // namespace sweep::linalg
