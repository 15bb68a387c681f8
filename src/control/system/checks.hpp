#pragma once

#include "sweep/control/plant.hpp"
#include "sweep/linalg/real.hpp"

namespace sweep::control {

/// Throws std::invalid_argument, with `name`, unless the matrix is finite and of this shape.
void require(const char* name, const arma::cx_mat& matrix, arma::uword rows, arma::uword columns);

void require_weight(double weight);

using linalg::is_real;
using linalg::real_part;
[[nodiscard]] bool is_real(const Plant& plant);

/// A block that may be empty, where Armadillo's views are undefined.
[[nodiscard]] arma::cx_mat block(const arma::cx_mat& matrix, arma::uword row, arma::uword column,
                                 arma::uword rows, arma::uword columns);

}  // namespace sweep::control
