#include "dense_loop.hpp"

#include <cmath>

#include "sweep/control/output_feedback.hpp"
#include "sweep/linalg/lyapunov.hpp"
#include "sweep/linalg/singular.hpp"
#include "system/checks.hpp"

namespace sweep::control {
namespace {

/// The identity on the states that have energy, in the right or the left basis of the form.
arma::cx_mat shown(const Plant& plant, const linalg::Schur& form, const arma::cx_mat& basis) {
    if (plant.hidden == 0 && form.scales.is_empty()) {
        return arma::eye<arma::cx_mat>(arma::size(basis));
    }
    const arma::cx_mat rows = basis.head_rows(basis.n_rows - plant.hidden);
    return rows.t() * rows;
}

arma::cx_mat with_adjoint(const arma::cx_mat& half) { return half + half.t(); }

}  // namespace

arma::cx_mat initial_covariance(const Plant& plant, const linalg::Schur& form) {
    const arma::cx_mat W = form.left();
    return plant.covariance.is_empty() ? shown(plant, form, W) : W.t() * plant.covariance * W;
}

DenseLoop::DenseLoop(const Plant& plant, arma::vec weights, const arma::cx_mat& state_gain)
    : form_(linalg::schur_form(plant.dynamics +
                               linalg::product_with_exact_zeros(plant.inputs, state_gain))),
      sample_time_(plant.sample_time),
      weights_(std::move(weights)) {
    if (!linalg::is_stable(form_.triangular.diag(), sample_time_)) {
        return;
    }
    const arma::cx_mat V = form_.right();
    inputs_ = form_.left().t() * plant.inputs;
    gain_ = state_gain * V;
    source_ = initial_covariance(plant, form_);
    penalty_ = shown(plant, form_, V) + gain_.t() * linalg::scale_rows(weights_, gain_);
    covariance_ = linalg::solve_triangular_lyapunov(form_.triangular, source_, sample_time_);
    // Rounding can make any number of a loop that is all but unstable.
    if (const double cost = arma::cdot(penalty_, covariance_).real(); cost >= 0) {
        cost_ = cost;
    }
}

DenseLoop::DenseLoop(const Plant& plant, double weight, const arma::cx_mat& state_gain)
    : DenseLoop(plant, arma::vec(plant.inputs.n_cols, arma::fill::value(weight)), state_gain) {}

double DenseLoop::growth_rate() const {
    return arma::real(linalg::exponents(form_.triangular.diag(), sample_time_)).max();
}

double DenseLoop::rounding() const {
    return arma::datum::eps * arma::dot(arma::abs(penalty_), arma::abs(covariance_)) / cost_;
}

CostSlopes::CostSlopes(const DenseLoop& loop, const arma::cx_mat& outputs)
    : loop_(&loop),
      dual_(linalg::adjoint(loop.form_).triangular),
      outputs_(outputs * loop.form_.right()),
      spread_(loop.covariance_ * outputs_.t()),
      reach_(loop.inputs_.t() * solve_dual(loop.penalty_)),
      residual_(advanced(reach_) + linalg::scale_rows(loop.weights_, loop.gain_)) {}

arma::cx_mat CostSlopes::solve_dual(const arma::cx_mat& source) const {
    const auto reversed = [](const arma::cx_mat& matrix) -> arma::cx_mat {
        return arma::flipud(arma::fliplr(matrix));
    };
    return reversed(
        linalg::solve_triangular_lyapunov(dual_, reversed(source), loop_->sample_time_));
}

arma::cx_mat CostSlopes::advanced(const arma::cx_mat& rows) const {
    return loop_->sample_time_ > 0 ? rows * loop_->form_.triangular : rows;
}

arma::cx_mat CostSlopes::initial_covariance() const {
    return outputs_ * loop_->source_ * outputs_.t();
}

arma::cx_mat CostSlopes::mean_response() const {
    const double rate = (arma::trace(loop_->source_) / arma::trace(loop_->covariance_)).real() / 2;
    return outputs_ * linalg::solve_shifted(loop_->form_.triangular,
                                            loop_->sample_time_ > 0 ? 1 + rate : rate,
                                            loop_->inputs_);
}

arma::cx_mat CostSlopes::curvature(const arma::cx_mat& change) const {
    const DenseLoop& loop = *loop_;
    const bool is_sampled = loop.sample_time_ > 0;
    const arma::cx_mat K = change * outputs_;
    const arma::cx_mat later = is_sampled ? loop.form_.triangular * spread_ : spread_;
    const arma::cx_mat H = linalg::solve_triangular_lyapunov(
        loop.form_.triangular, with_adjoint(loop.inputs_ * (change * later.t())),
        loop.sample_time_);
    const arma::cx_mat S = solve_dual(with_adjoint(K.t() * residual_));
    arma::cx_mat residual = advanced(loop.inputs_.t() * S) + linalg::scale_rows(loop.weights_, K);
    if (is_sampled) {
        residual += input_cost() * K;
    }
    return 2 * (residual * spread_ + residual_ * H * outputs_.t());
}

double feedback_cost(const Plant& plant, double weight, const arma::cx_mat& state_gain) {
    validate(plant);
    require_weight(weight);
    require("the gain", state_gain, plant.inputs.n_cols, plant.dynamics.n_rows);
    return DenseLoop(plant, weight, state_gain).cost();
}

}  // namespace sweep::control
