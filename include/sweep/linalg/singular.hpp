#pragma once

#include <armadillo>

namespace sweep::linalg {

/// M = left diag(values) right*, with min(rows, columns) values, largest first.
struct Svd {
    arma::cx_mat left;
    arma::vec values;
    arma::cx_mat right;

    /// How many values exceed `tolerance` times the largest.
    [[nodiscard]] arma::uword rank(double tolerance) const;
};

/// Use this and not arma::svd, pinv or norm(M, 2): OpenBLAS reads past the end of the matrices in
/// its complex SVD, so they are padded here. Throws std::runtime_error if it fails.
[[nodiscard]] Svd svd(const arma::cx_mat& matrix);

/// Singular values up to `tolerance` times the largest count as zero.
[[nodiscard]] arma::cx_mat pseudo_inverse(const arma::cx_mat& matrix, double tolerance);

/// M(:, dependent) = M(:, basic) weights.
struct Dependence {
    arma::uvec basic;
    arma::uvec dependent;
    arma::cx_mat weights;
    double weakest = arma::datum::inf;  // the least that a basic column adds to those before it
};

/// By QR with pivoting. A column is dependent if it adds no more than `tolerance` in norm.
[[nodiscard]] Dependence dependent_columns(arma::cx_mat matrix, double tolerance);

[[nodiscard]] arma::vec row_norms(const arma::cx_mat& matrix);

/// The factors that scale the rows to unit norm; 0 for a row of zeros.
[[nodiscard]] arma::vec row_scales(const arma::cx_mat& matrix);

[[nodiscard]] arma::cx_mat scale_rows(const arma::vec& scales, const arma::cx_mat& matrix);

/// Armadillo would multiply by a real diagonal matrix in full.
[[nodiscard]] arma::cx_mat scale_columns(arma::cx_mat matrix, const arma::vec& scales);

[[nodiscard]] arma::cx_mat unit_rows(const arma::cx_mat& matrix);

}  // namespace sweep::linalg
