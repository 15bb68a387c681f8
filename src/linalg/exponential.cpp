#include "sweep/linalg/exponential.hpp"

#include <cmath>
#include <stdexcept>

#include "sweep/linalg/interrupt.hpp"
#include "sweep/linalg/schur.hpp"

namespace sweep::linalg {
namespace {

/// With |A h| <= 1/32, the first term left out of the series is below 1e-17 of the first kept.
constexpr double largest_step = 1.0 / 32;
constexpr int taylor_terms = 8;

arma::cx_mat times(const arma::cx_mat& matrix, const arma::cx_mat& states, bool adjoint) {
    if (adjoint) {
        return matrix.t() * states;
    }
    return matrix * states;
}

/// (exp(A t) - I) X for t <= h, by Horner's rule. With `last` = 2 it stops one step short, at
/// ((exp(A t) - I) / (A t) - I) X.
arma::cx_mat taylor(const arma::cx_mat& A, double time, const arma::cx_mat& states, bool adjoint,
                    int last = 1) {
    arma::cx_mat sum(arma::size(states), arma::fill::zeros);
    for (int k = taylor_terms; k >= last; --k) {
        sum = (time / k) * times(A, states + sum, adjoint);
    }
    return sum;
}

/// h: the largest power of two for which the series will do.
double short_step(const arma::cx_mat& A) {
    const double size = std::sqrt(arma::norm(A, 1) * arma::norm(A, "inf"));
    return size > 0 ? std::ldexp(1.0, std::ilogb(largest_step / size)) : 1;
}

}  // namespace

void require_time(double time) {
    if (!std::isfinite(time) || time < 0) {
        throw std::invalid_argument("a time must be finite and not negative");
    }
}

Exponential::Exponential(arma::cx_mat dynamics, double sample_time)
    : dynamics_(std::move(dynamics)),
      is_sampled_(sample_time > 0),
      step_(is_sampled_ ? sample_time : short_step(dynamics_)) {
    if (is_sampled_) {
        const Schur form = schur_form(dynamics_);
        eigenvalues_ = form.triangular.diag();
        right_ = form.right();
        left_ = form.left();
        rungs_.emplace_back(form.triangular - arma::eye(arma::size(dynamics_)));
    }
}

arma::cx_mat Exponential::apply(double time, arma::cx_mat states) {
    return is_sampled_ ? right_ * advance(time, left_.t() * states, false)
                       : advance(time, std::move(states), false);
}

arma::cx_mat Exponential::apply_adjoint(double time, arma::cx_mat states) {
    return is_sampled_ ? left_ * advance(time, right_.t() * states, true)
                       : advance(time, std::move(states), true);
}

// Scaling and squaring: Moler and Van Loan 1978, "Nineteen dubious ways", SIAM Rev. 20.
arma::cx_mat Exponential::advance(double time, arma::cx_mat states, bool adjoint) {
    require_time(time / step_);
    if (const double rest = std::fmod(time, step_); rest > 0 && !is_sampled_) {
        states += taylor(dynamics_, rest, states, adjoint);
    }
    double steps = is_sampled_ ? std::round(time / step_) : std::floor(time / step_);
    for (std::size_t rung = 0; steps > 0; ++rung) {
        allow_interrupt();
        if (rungs_.empty()) {
            rungs_.push_back(
                taylor(dynamics_, step_, arma::eye<arma::cx_mat>(arma::size(dynamics_)), false));
        } else if (rung == rungs_.size()) {
            arma::cx_mat next = rungs_.back() * rungs_.back() + 2 * rungs_.back();
            rungs_.push_back(std::move(next));
        }
        if (std::fmod(steps, 2) == 1) {
            states += times(rungs_[rung], states, adjoint);
        }
        steps = std::floor(steps / 2);
    }
    return states;
}

// Scaling and modified squaring: Skaflestad and Wright 2009, Appl. Numer. Math. 59.
ForcedStep forced_step(const arma::cx_mat& dynamics, double time) {
    require_time(time);
    const double longest = short_step(dynamics);
    const int doublings = time > longest ? std::ilogb(time / longest) + 1 : 0;
    const double step = std::ldexp(time, -doublings);
    const arma::cx_mat identity(arma::size(dynamics), arma::fill::eye);
    arma::cx_mat integral = step * (identity + taylor(dynamics, step, identity, false, 2));
    arma::cx_mat change = dynamics * integral;  // exp(A t) - I
    for (int k = 0; k < doublings; ++k) {
        integral = change * integral + 2 * integral;
        change = change * change + 2 * change;
    }
    return {change + identity, std::move(integral)};
}

}  // namespace sweep::linalg
