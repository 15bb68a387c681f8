#include "sweep/selection/column_norms.hpp"

#include <algorithm>
#include <stdexcept>

#include "sweep/linalg/singular.hpp"
#include "ties.hpp"

namespace sweep::selection {
namespace {

/// Singular values of the library below this part of the largest are rounding errors.
constexpr double rank_tolerance = 1e-12;

Ranking rank_columns(const arma::cx_mat& gain) {
    const arma::vec norms = arma::sqrt(arma::sum(arma::square(arma::abs(gain)), 0)).t();
    arma::vec left = norms;
    arma::uvec order(norms.n_elem);
    for (arma::uword& place : order) {
        place = first_of_the_best(left);
        left(place) = -1;
    }
    return {order, norms(order)};
}

}  // namespace

// Yao, Sun and Hemati 2020, "Feedback control of transitional shear flows", arXiv:2009.03469.
Ranking rank_sensors(const arma::cx_mat& library, const arma::cx_mat& state_gain, bool normalise,
                     double rounding) {
    if (library.n_cols != state_gain.n_cols) {
        throw std::invalid_argument("the library and the gain must have a column for each state");
    }
    const arma::cx_mat C = normalise ? linalg::unit_rows(library) : library;
    // Rounding is relative to each row, so only rows of one size share a tolerance.
    const double tolerance = std::max(rank_tolerance, normalise ? rounding : 0);
    return rank_columns(state_gain * linalg::pseudo_inverse(C, tolerance));
}

Ranking rank_actuators(const arma::cx_mat& inputs, const arma::cx_mat& state_gain, bool normalise) {
    if (inputs.n_cols != state_gain.n_rows) {
        throw std::invalid_argument("the gain must have a row for each input");
    }
    // A column of B at unit norm needs a gain larger by the norm that it had.
    const arma::vec sizes = arma::sqrt(arma::sum(arma::square(arma::abs(inputs)), 0)).t();
    return rank_columns((normalise ? linalg::scale_rows(sizes, state_gain) : state_gain).t());
}

bool has_full_rank(const arma::cx_mat& library, double rounding) {
    return linalg::svd(linalg::unit_rows(library)).rank(std::max(rank_tolerance, rounding)) ==
           library.n_cols;
}

}  // namespace sweep::selection
