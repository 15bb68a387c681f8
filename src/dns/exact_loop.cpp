#include "exact_loop.hpp"

#include <algorithm>

#include "coordinates.hpp"

namespace sweep::dns {
namespace {

/// The three stages of eight step lengths: more than the CFL number wanders over in turbulence.
constexpr std::size_t kept_steps = 24;

}  // namespace

ExactLoop::ExactLoop(const Setup& setup, const Feedback& feedback)
    : place_(find_mode(setup.domain, feedback.wavenumber)) {
    const auto [alpha, beta] = feedback.wavenumber;
    const channel::Model model = model_at(setup, feedback.wavenumber);
    const control::Plant plant = model.plant(setup.reynolds);
    const arma::mat T = to_coefficients(setup, model, feedback.wavenumber);
    to_coefficients_ = arma::conv_to<arma::cx_mat>::from(T);
    to_state_ = arma::conv_to<arma::cx_mat>::from(arma::inv(T).eval());

    arma::cx_mat open_loop = plant.dynamics;
    open_loop.diag() += arma::cx_double(0, alpha * frame_speed(setup.laminar));
    loop_ = open_loop + plant.inputs * state_gain(setup, model, feedback);

    // The load includes advection by the laminar flow, the imaginary part of A, which the loop has
    // already. The two wall states obey the controller alone.
    from_load_ = to_coefficients_.t() / (2 * (alpha * alpha + beta * beta));
    open_loop.set_real(arma::zeros(arma::size(open_loop)));
    advection_ = open_loop * to_state_;
    from_load_.tail_rows(2).zeros();
    advection_.tail_rows(2).zeros();
}

arma::cx_vec ExactLoop::gather(std::span<const Pack> block) const {
    arma::cx_vec values(loop_.n_rows);
    for (arma::uword row = 0; row < values.n_elem; ++row) {
        values(row) = block[row].at(place_.mode % block_size);
    }
    return place_.conjugate ? arma::conj(values) : values;
}

const linalg::ForcedStep& ExactLoop::step_of(double length) {
    const auto kept = std::ranges::find(steps_, length, &decltype(steps_)::value_type::first);
    if (kept != steps_.end()) {
        steps_.splice(steps_.begin(), steps_, kept);
    } else {
        const linalg::ForcedStep step = linalg::forced_step(loop_, length);
        steps_.emplace_front(length,
                             linalg::ForcedStep{to_coefficients_ * step.propagator * to_state_,
                                                to_coefficients_ * step.integral});
        steps_.resize(std::min(steps_.size(), kept_steps));
    }
    return steps_.front().second;
}

void ExactLoop::advance(const Stage& stage, std::span<const Pack> load,
                        std::span<const Pack> coefficients) {
    const arma::cx_vec start = gather(coefficients);
    arma::cx_vec force = from_load_ * gather(load) - advection_ * start;
    const arma::cx_vec mean_force =
        stage.is_first() ? force : stage.now * force + stage.before * previous_force_;
    const linalg::ForcedStep& step = step_of(stage.length);
    result_ = step.propagator * start + step.integral * mean_force;
    previous_force_ = std::move(force);
}

void ExactLoop::store(std::span<Pack> coefficients) const {
    for (arma::uword row = 0; row < result_.n_elem; ++row) {
        coefficients[row].set(place_.mode % block_size,
                              place_.conjugate ? std::conj(result_(row)) : result_(row));
    }
}

}  // namespace sweep::dns
