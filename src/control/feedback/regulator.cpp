#include "sweep/control/regulator.hpp"

#include <algorithm>
#include <cmath>

#include "sweep/linalg/riccati.hpp"
#include "sweep/linalg/schur.hpp"
#include "sweep/linalg/singular.hpp"
#include "system/checks.hpp"

namespace sweep::control {
namespace {

/// Whether [A - s I, B] loses rank at an eigenvalue s that does not decay, in the balanced states.
/// The test of Hautus 1969, Indag. Math. 31.
bool has_unreachable_mode(const Plant& plant) {
    constexpr double rank_tolerance = 1e-13;
    const linalg::Schur form = linalg::schur_form(plant.dynamics);
    const arma::cx_mat& T = form.triangular;
    const arma::cx_vec all = T.diag();
    const arma::cx_vec values =
        all(arma::find(arma::real(linalg::exponents(all, plant.sample_time)) >=
                       1e3 * linalg::stability_limit(all, plant.sample_time)));
    const double size = T.is_zero() ? 1 : arma::norm(T, "fro");
    const arma::cx_mat B = size * arma::normalise(form.left().t() * plant.inputs);
    return std::any_of(values.begin(), values.end(), [&](arma::cx_double value) {
        return linalg::svd(arma::join_rows(T - value * arma::eye<arma::cx_mat>(arma::size(T)), B))
                   .rank(rank_tolerance) < T.n_rows;
    });
}

}  // namespace

Regulator design_regulator(const Plant& plant, double weight) {
    validate(plant);
    require_weight(weight);
    const arma::cx_mat inputs = plant.inputs / std::sqrt(weight);
    const std::optional<arma::cx_mat> S =
        linalg::solve_riccati(plant.dynamics, inputs, plant.hidden, plant.sample_time);
    if (!S) {
        if (has_unreachable_mode(plant)) {
            throw NotStabilisable(
                "the plant cannot be stabilised: A has a mode that does not decay and that B does "
                "not reach");
        }
        throw std::runtime_error(
            std::string("the Riccati equation is too badly conditioned to solve; try a larger "
                        "control weight") +
            (plant.hidden > 0
                 ? ", or add a little of the identity to Q, which may miss a neutral mode"
                 : ""));
    }
    const arma::cx_double cost =
        plant.covariance.is_empty()
            ? arma::accu(arma::cx_vec(S->diag()).head(S->n_rows - plant.hidden))
            : arma::trace(*S * plant.covariance);
    return {linalg::riccati_gain(plant.dynamics, inputs, *S, plant.sample_time) / std::sqrt(weight),
            cost.real()};
}

}  // namespace sweep::control
