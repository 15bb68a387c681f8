#include "sweep/control/regulator.hpp"

#include <algorithm>
#include <cmath>

#include "checks.hpp"
#include "sweep/linalg/riccati.hpp"
#include "sweep/linalg/schur.hpp"
#include "sweep/linalg/singular.hpp"

namespace sweep::control {
namespace {

/// Whether [A - s I, B] loses rank at an eigenvalue s that does not decay.
/// The test of Hautus 1969, Indag. Math. 31.
bool has_unreachable_mode(const Plant& plant) {
    constexpr double rank_tolerance = 1e-13;
    const arma::cx_mat& A = plant.dynamics;
    const arma::cx_vec values = linalg::schur_form(A).triangular.diag();
    const double limit = linalg::stability_limit(values);
    const double size = A.is_zero() ? 1 : arma::norm(A, "fro");
    const arma::cx_mat B = size * arma::normalise(plant.inputs);
    return std::any_of(values.begin(), values.end(), [&](arma::cx_double value) {
        return value.real() >= limit &&
               linalg::svd(arma::join_rows(A - value * arma::eye<arma::cx_mat>(arma::size(A)), B))
                       .rank(rank_tolerance) < A.n_rows;
    });
}

}  // namespace

Regulator design_regulator(const Plant& plant, double weight) {
    validate(plant);
    require_weight(weight);
    std::optional<arma::cx_mat> S =
        linalg::solve_riccati(plant.dynamics, plant.inputs / std::sqrt(weight));
    if (!S) {
        if (has_unreachable_mode(plant)) {
            throw NotStabilisable(
                "the plant cannot be stabilised: A has a mode that does not decay and that B does "
                "not reach");
        }
        throw std::runtime_error(
            "the Riccati equation is too badly conditioned to solve; try a larger control weight");
    }
    if (is_real(plant)) {
        S = real_part(*S);
    }
    const arma::cx_double cost =
        plant.covariance.is_empty() ? arma::trace(*S) : arma::trace(*S * plant.covariance);
    return {-plant.inputs.t() * *S / weight, cost.real()};
}

}  // namespace sweep::control
