#pragma once

#include <armadillo>
#include <vector>

namespace sweep::linalg {

/// A = S U T U* S^-1. The diagonal S is the identity unless A is badly scaled.
struct Schur {
    arma::cx_mat unitary;     // U
    arma::cx_mat triangular;  // T, with the eigenvalues on its diagonal
    arma::vec scales{};       // of S; empty for the identity

    /// A = right T left*.
    [[nodiscard]] arma::cx_mat right() const;
    [[nodiscard]] arma::cx_mat left() const;
};

/// The powers of two in S that give S^-1 A S rows and columns of like norms. Empty if they span so
/// few decades that A does as well.
[[nodiscard]] arma::vec balancing_scales(const arma::cx_mat& matrix);

/// If a permutation makes the matrix block triangular, each block is factored on its own. A channel
/// falls into four (v and eta, even and odd), which is many times faster.
/// Throws std::runtime_error if the matrix is not finite or the QR iteration fails.
[[nodiscard]] Schur schur_form(const arma::cx_mat& matrix);

// With a sample time above 0, the matrix advances the state by one step of that length.

/// The s of each mode's exp(s t): the eigenvalue, or its logarithm over the sample time.
[[nodiscard]] arma::cx_vec exponents(const arma::cx_vec& eigenvalues, double sample_time);

/// Moves the modes whose exponent has a real part below `limit` to the front, and counts them.
arma::uword order_by_real_part(Schur& form, double limit, double sample_time = 0);

/// The real part of the exponent below which one of these decays for sure, in spite of rounding.
[[nodiscard]] double stability_limit(const arma::cx_vec& eigenvalues, double sample_time = 0);

[[nodiscard]] bool is_stable(const arma::cx_vec& eigenvalues, double sample_time = 0);

/// The product, with entries that are within their own rounding error set to zero.
/// This keeps the blocks that `schur_form` looks for.
[[nodiscard]] arma::cx_mat product_with_exact_zeros(const arma::cx_mat& left,
                                                    const arma::cx_mat& right);

/// With more states, it pays to look for independent parts.
inline constexpr arma::uword many_states = 256;

/// The sets of states that no nonzero entry links to any other, each rising.
[[nodiscard]] std::vector<arma::uvec> independent_parts(const arma::cx_mat& matrix);

}  // namespace sweep::linalg
