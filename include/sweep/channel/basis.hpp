#pragma once

#include <armadillo>

#include "sweep/channel/base_flow.hpp"

/// What the model shares with the nonlinear simulation.
/// Polynomials are columns of Legendre coefficients, `points` rows long.
namespace sweep::channel {

/// Polynomials that are orthonormal under `gram`: raw = orthonormal * factor.
struct Orthonormal {
    Orthonormal() = default;
    Orthonormal(const arma::mat& raw, const arma::mat& gram)
        : factor(arma::chol(arma::symmatu(gram))),
          polynomials(raw * arma::inv(arma::trimatu(factor))) {}

    arma::mat factor;
    arma::mat polynomials;
};

/// points - 4 polynomials with v = v' = 0 at both walls, by rising degree, then the even and the
/// odd lifting: 1 and (3y - y^3) / 2. Each one is even or odd.
[[nodiscard]] arma::mat velocity_basis(arma::uword points);

/// points - 2 polynomials that vanish at both walls, by rising degree. Each one is even or odd.
[[nodiscard]] arma::mat vorticity_basis(arma::uword points);

// With Legendre coefficients the operations below are exact, and they keep exact zeros: an even
// and an odd function never couple through rounding, so a plant falls into blocks.

[[nodiscard]] arma::mat derivative(const arma::mat& polynomials);

/// y times each polynomial. The result has one more row.
[[nodiscard]] arma::mat times_y(const arma::mat& polynomials);

/// Entry (i, j) is the integral over the channel of left_i times right_j. Rows may differ in
/// number.
[[nodiscard]] arma::mat integrals(const arma::mat& left, const arma::mat& right);

/// U times each polynomial. The result has two more rows.
[[nodiscard]] arma::mat times(const BaseFlow& U, const arma::mat& polynomials);

}  // namespace sweep::channel
