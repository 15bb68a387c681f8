#include "mode_loop.hpp"

#include "coordinates.hpp"

namespace sweep::dns {
namespace {

/// Adds up the columns of the gain that read the pressure at the upper and at the lower wall.
arma::cx_mat pressure_columns(const Feedback& feedback) {
    arma::cx_mat columns(feedback.gain.n_rows, 2, arma::fill::zeros);
    for (std::size_t k = 0; k < feedback.sensors.size(); ++k) {
        if (const auto& [kind, height] = feedback.sensors[k]; kind == channel::SensorKind::p) {
            columns.col(height > 0 ? 0 : 1) += feedback.gain.col(k);
        }
    }
    return columns;
}

}  // namespace

ModeLoop::ModeLoop(const Setup& setup, const Feedback& given, std::span<Pack> block)
    : block_(block),
      first_lifting_(static_cast<std::size_t>(setup.domain.points) - 4),
      own_(given.gain.n_rows, given.gain.n_rows, arma::fill::zeros) {
    const Place place = find_mode(setup.domain, given.wavenumber);
    const Mode mode = list_modes(setup.domain)[place.mode];
    const Feedback feedback = place.conjugate ? conjugate(given) : given;
    lane_ = place.mode % block_size;
    frame_frequency_ = mode.alpha * frame_speed(setup.laminar);

    const channel::Model model = model_at(setup, feedback.wavenumber);
    const arma::mat to_state = arma::inv(to_coefficients(setup, model, feedback.wavenumber));
    own_.tail_cols(feedback.order()) = feedback.gain.tail_cols(feedback.order());
    from_flow_ = state_gain(setup, model, feedback) * to_state;
    direct_ = direct_gain(feedback);
    from_pressure_ = pressure_columns(feedback);
    if (!from_pressure_.is_zero()) {
        pressure_.emplace(setup, mode, model, to_state);
    }
    if (!feedback.noise.empty()) {
        noise_.emplace(feedback.gain.head_cols(feedback.noise.size()) *
                           arma::diagmat(arma::vec(feedback.noise)),
                       setup.noise_seed, mode);
    }
    coefficients_.set_size(from_flow_.n_cols);
    gather();
}

arma::cx_double ModeLoop::to_wall_frame(double time) const {
    return std::polar(1.0, -frame_frequency_ * time);
}

arma::cx_vec2 ModeLoop::wall_velocities(double time) const {
    const arma::cx_double even = block_[first_lifting_].at(lane_);
    const arma::cx_double odd = block_[first_lifting_ + 1].at(lane_);
    return to_wall_frame(time) * arma::cx_vec2{even + odd, even - odd};
}

void ModeLoop::gather() {
    for (arma::uword row = 0; row < coefficients_.n_elem; ++row) {
        coefficients_[row] = block_[row].at(lane_);
    }
    flow_sums_ = from_flow_ * coefficients_;
}

arma::cx_vec ModeLoop::nonlinear_sums(const Stage& stage, std::span<const Triple> moments,
                                      const arma::cx_vec2& squares) const {
    if (!pressure_) {
        return arma::cx_vec(own_.n_rows, arma::fill::zeros);
    }
    const arma::cx_double turn = to_wall_frame(stage.start);
    return turn * from_pressure_ *
           (*pressure_)(moments, lane_, coefficients_, conj(turn) * squares);
}

void ModeLoop::rest_walls(std::span<const Pack> response) {
    const std::array liftings{block_[first_lifting_].at(lane_),
                              block_[first_lifting_ + 1].at(lane_)};
    for (std::size_t row = 0; row < first_lifting_; ++row) {
        block_[row].set(lane_, block_[row].at(lane_) + response[row].re[lane_] * liftings[row % 2]);
    }
    block_[first_lifting_].set(lane_, 0);
    block_[first_lifting_ + 1].set(lane_, 0);
}

void ModeLoop::move_walls(const Stage& stage, std::span<const Pack> response,
                          const arma::cx_vec2& walls) {
    const arma::cx_double turn = to_wall_frame(stage.end());
    const std::array liftings{conj(turn) * (walls(0) + walls(1)) / 2.0,
                              conj(turn) * (walls(0) - walls(1)) / 2.0};
    for (std::size_t row = 0; row < first_lifting_; ++row) {
        block_[row].set(lane_, block_[row].at(lane_) + response[row].im[lane_] * liftings[row % 2]);
    }
    block_[first_lifting_].set(lane_, liftings[0]);
    block_[first_lifting_ + 1].set(lane_, liftings[1]);
    gather();
}

}  // namespace sweep::dns
