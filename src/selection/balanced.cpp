#include "sweep/selection/balanced.hpp"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "sweep/linalg/singular.hpp"
#include "ties.hpp"

namespace sweep::selection {
namespace {

/// `count` rows of the matrix, by the QR factorisation of its adjoint with column pivoting.
/// The pivots of Businger and Golub 1965, Numer. Math. 7, found here by Gram-Schmidt.
arma::uvec pivot_rows(const arma::cx_mat& matrix, arma::uword count) {
    if (count > matrix.n_rows) {
        throw std::invalid_argument("cannot choose " + std::to_string(count) + " of " +
                                    std::to_string(matrix.n_rows) + " candidates");
    }
    constexpr double spanned = 1e-14;  // of its own norm: what is left of a row is rounding
    const arma::vec sizes = linalg::row_norms(matrix);
    arma::cx_mat rest = matrix;
    arma::uvec chosen(count);
    for (arma::uword k = 0; k < count; ++k) {
        arma::vec scores = linalg::row_norms(rest);
        scores(arma::find(scores <= spanned * sizes)).zeros();
        scores(chosen.head(k)).fill(-1);
        if (scores.max() == 0) {
            // The rows so far span all others, so the pivoting starts afresh on those.
            rest = matrix;
            scores = sizes;
            scores(chosen.head(k)).fill(-1);
        }
        chosen(k) = first_of_the_best(scores);
        if (scores(chosen(k)) > 0) {
            const arma::cx_rowvec pivot = rest.row(chosen(k)) / scores(chosen(k));
            rest -= (rest * pivot.t()) * pivot;
            rest -= (rest * pivot.t()) * pivot;  // twice is enough for orthogonality
        }
    }
    return chosen;
}

/// Chooses among the rows, by their first `count` columns.
/// Manohar, Kutz and Brunton 2018, "Optimal sensor and actuator selection", arXiv:1812.01574.
arma::uvec choose(const arma::cx_mat& model, arma::uword count) {
    return pivot_rows(model.head_cols(std::min(count, model.n_cols)), count);
}

}  // namespace

BalancedSelector::BalancedSelector(const control::Plant& plant, const arma::cx_mat& library,
                                   bool normalise) {
    control::validate(plant);
    if (library.n_cols != plant.dynamics.n_rows) {
        throw std::invalid_argument("the library must have a column for each state");
    }
    const arma::cx_mat C = normalise ? linalg::unit_rows(library) : library;
    const arma::cx_mat& L = plant.liftings;
    if (plant.integrators == 0) {
        balancing_ = control::balance({plant, C});
        integrator_outputs_.set_size(C.n_rows, 0);
        return;
    }
    if (L.is_empty()) {
        throw std::invalid_argument("a plant with integrators needs its liftings to be balanced");
    }
    // x = [z; 0] + L q  and  dq/dt = u  give  B1 = A L  and  B2 = B - L.
    const arma::uword flow = L.n_rows - L.n_cols;
    const arma::cx_mat inputs = arma::join_rows(plant.dynamics * L, plant.inputs - L);
    balancing_ = control::balance(
        {plant.dynamics(0, 0, arma::size(flow, flow)), inputs.head_rows(flow), C.head_cols(flow)});
    integrator_outputs_ = C * L;
}

arma::uvec BalancedSelector::sensors(arma::uword count) const {
    return choose(arma::join_rows(integrator_outputs_, balancing_.unstable.outputs,
                                  balancing_.stable.outputs),
                  count);
}

arma::uvec BalancedSelector::actuators(arma::uword count) const {
    if (integrator_outputs_.n_cols > 0) {
        throw std::invalid_argument("actuators cannot be selected on a plant with liftings");
    }
    return choose(arma::join_cols(balancing_.unstable.inputs, balancing_.stable.inputs).t(), count);
}

}  // namespace sweep::selection
