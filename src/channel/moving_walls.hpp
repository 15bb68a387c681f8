#pragma once

#include <armadillo>

#include "sweep/channel/walls.hpp"

namespace sweep::channel {

/// The inputs of these walls among those of both.
[[nodiscard]] inline arma::uvec inputs_of(Walls walls) {
    return walls == Walls::both ? arma::uvec{0, 1} : arma::uvec{walls == Walls::upper ? 0U : 1U};
}

/// Orthonormal columns that span the states in which the other wall is at rest. `inputs` is B of a
/// model whose last two states are the walls', and whose other states it does not drive.
template <class Matrix>
[[nodiscard]] Matrix states_of(Walls walls, const Matrix& inputs) {
    const arma::uword states = inputs.n_rows - 2 + inputs_of(walls).n_elem;
    Matrix basis(inputs.n_rows, states, arma::fill::eye);
    if (walls != Walls::both) {
        basis.tail_cols(1) = arma::normalise(inputs.col(inputs_of(walls)(0)));
    }
    return basis;
}

}  // namespace sweep::channel
