#pragma once

#include <armadillo>

namespace sweep::channel {

/// The share of a Model state's energy that is in the highest quarter of the polynomials.
[[nodiscard]] double spectral_tail(const arma::cx_vec& state, int points);

}  // namespace sweep::channel
