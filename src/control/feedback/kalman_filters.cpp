#include "kalman_filters.hpp"

#include <algorithm>

#include "sweep/control/delay.hpp"
#include "sweep/control/lqg.hpp"
#include "sweep/control/regulator.hpp"
#include "sweep/linalg/lyapunov.hpp"
#include "sweep/linalg/products.hpp"
#include "sweep/linalg/riccati.hpp"
#include "sweep/linalg/singular.hpp"
#include "system/checks.hpp"

namespace sweep::control {
namespace {

/// The filter would never correct a neutral mode that has no noise, so every state gets this share.
constexpr double trace_of_noise = 1e-4;

}  // namespace

KalmanFilters::KalmanFilters(const System& model, double weight)
    : plant_(model, model.outputs), regulator_(design_regulator(model, weight).gain) {
    const arma::uword states = model.dynamics.n_rows;
    arma::cx_mat force = model.covariance;
    if (force.is_empty()) {
        const arma::cx_mat shown(states, states - model.hidden, arma::fill::eye);
        force = shown * shown.t();
    }
    force.diag() += trace_of_noise * arma::mean(arma::real(force.diag()));
    root_ = arma::chol(force, "lower");
    const linalg::Schur loop = linalg::schur_form(model.dynamics + model.inputs * regulator_);
    const arma::cx_mat spread = linalg::lyapunov_factor(loop, root_, model.sample_time);
    // A noise of this intensity has the signal's size over the time in which the loop forgets.
    const double time =
        model.sample_time > 0 ? 1 : linalg::squared_norm(spread) / linalg::squared_norm(root_);
    precisions_ = linalg::row_scales(model.outputs * spread) / std::sqrt(time);
}

arma::cx_mat KalmanFilters::full_order(double decade) const {
    const auto& [A, B, C] = std::tie(plant_.dynamics, plant_.inputs, plant_.outputs);
    // The dual of LQR, in states in which the force is white and readings in which the noise
    // is.
    const arma::vec scales = precisions_ * std::pow(10, -decade / 2);
    const arma::cx_mat read = linalg::scale_rows(scales, C * root_);
    const arma::cx_mat white = arma::solve(arma::trimatl(root_), A * root_, arma::solve_opts::fast);
    const std::optional<arma::cx_mat> P =
        linalg::solve_riccati(white.t(), read.t(), 0, plant_.sample_time);
    if (!P) {
        return {};
    }
    const arma::cx_mat& K = regulator_;
    arma::cx_mat L = root_ * *P * read.t();
    if (plant_.sample_time == 0) {
        L = linalg::scale_columns(L, scales);
        return arma::join_cols(arma::join_rows(arma::cx_mat(K.n_rows, C.n_rows), K),
                               arma::join_rows(L, A + B * K - L * C));
    }
    const arma::cx_mat innovation = read * *P * read.t() + arma::eye(C.n_rows, C.n_rows);
    L = linalg::scale_columns(L * arma::inv(innovation), scales);
    return arma::join_cols(K, A + B * K) * arma::join_rows(L, arma::eye(arma::size(A)) - L * C);
}

// The states are balanced by their blocks of the loop's Gramians, so the compensator need not be
// stable itself: Schelfhout and De Moor 1996, IEEE Trans. Autom. Control 41.
arma::cx_mat KalmanFilters::balanced(const arma::cx_mat& gain) const {
    const arma::uword order = plant_.dynamics.n_rows;
    const linalg::Schur loop = loop_form(plant_, gain);
    const arma::cx_mat shown(2 * order, order - plant_.hidden, arma::fill::eye);
    // Real factors keep the compensator of a real plant real.
    const auto factor = [&](const linalg::Schur& form) -> arma::cx_mat {
        arma::cx_mat rows =
            linalg::lyapunov_factor(form, shown, plant_.sample_time).tail_rows(order);
        if (!is_real(plant_) || !is_real(plant_.outputs)) {
            return rows;
        }
        arma::mat unused;
        arma::mat triangle;
        arma::qr_econ(unused, triangle, arma::join_rows(arma::real(rows), arma::imag(rows)).t());
        return arma::conv_to<arma::cx_mat>::from(arma::mat(triangle.t()));
    };
    const arma::cx_mat driven = factor(loop);
    const arma::cx_mat seen = factor(linalg::adjoint(loop));
    const linalg::Svd parts = linalg::svd(seen.t() * driven);
    const arma::uword kept = std::min(parts.rank(1e-12), most_lqg_states);
    const arma::vec scales = 1 / arma::sqrt(parts.values.head(kept));
    const arma::cx_mat basis = driven * linalg::scale_columns(parts.right.head_cols(kept), scales);
    const arma::cx_mat dual = seen * linalg::scale_columns(parts.left.head_cols(kept), scales);
    const arma::cx_mat columns =
        arma::join_rows(gain.head_cols(gain.n_cols - order), gain.tail_cols(order) * basis);
    return arma::join_cols(columns.head_rows(gain.n_rows - order),
                           dual.t() * columns.tail_rows(order));
}

}  // namespace sweep::control
