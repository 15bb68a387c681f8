#pragma once

#include <algorithm>
#include <cmath>

#include "sweep/linalg/lanczos.hpp"
#include "sweep/linalg/random.hpp"

namespace sweep::control {

/// The largest energy ratio of a square propagator, to 1e-5 unless it is below the floor.
[[nodiscard]] inline double dense_growth(arma::cx_mat propagator, double floor = 0) {
    constexpr double accuracy = 1e-5;
    struct Dense final : linalg::Operator {
        void apply(const arma::cx_vec& in, arma::cx_vec& out) override { out = matrix * in; }
        void apply_adjoint(const arma::cx_vec& in, arma::cx_vec& out) override {
            out = matrix.t() * in;
        }

        arma::cx_mat matrix;
    } dense;
    const arma::uword states = propagator.n_rows;
    dense.matrix = std::move(propagator);
    const auto enough = [&](double square, double upper) {
        return upper <= std::max(floor, (1 + accuracy) * square);
    };
    return linalg::top_singular(dense, arma::normalise(linalg::seeded_matrix(states, 1, 3)),
                                0.01 / std::sqrt(states), enough)
        .square;
}

}  // namespace sweep::control
