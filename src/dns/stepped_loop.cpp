#include "stepped_loop.hpp"

#include <stdexcept>

#include "coordinates.hpp"
#include "sweep/channel/sensor_kinds.hpp"

namespace sweep::dns {
namespace {

/// The most that the feedback may return to itself through advection in one step.
constexpr double explicit_gain = 0.5;
constexpr int most_halvings = 20;

/// The walls move the sensors at once by K B, which is implicit, and through the advection N by
/// K N B per unit of time. `gain` is K, and the result the longest step up to `step`.
double stable_step(const control::Plant& plant, double frame_frequency, const arma::cx_mat& gain,
                   const arma::cx_mat& own, double step) {
    const arma::cx_mat advected =
        arma::cx_double(0, 1) *
        (arma::imag(plant.dynamics) * plant.inputs + frame_frequency * plant.inputs);
    const arma::cx_mat direct = own + arma::resize(gain * plant.inputs, arma::size(own));
    const arma::cx_mat indirect = arma::resize(gain * advected, arma::size(own));
    for (int halvings = 0; halvings < most_halvings; ++halvings, step /= 2) {
        arma::cx_mat returned;
        if (arma::solve(returned, arma::eye(arma::size(own)) - step / 2 * direct,
                        step * step * indirect, arma::solve_opts::no_approx) &&
            arma::abs(arma::eig_gen(returned)).max() <= explicit_gain) {
            break;
        }
    }
    return step;
}

double delayed_step(const Feedback& feedback) {
    const auto is_velocity = [](const channel::Sensor& sensor) {
        const channel::NamedSensorKind& kind = channel::named_kind(sensor.kind);
        return kind.name == kind.component;
    };
    const bool is_smooth =
        feedback.order() == 0 && std::ranges::all_of(feedback.sensors, is_velocity);
    return feedback.delay / (is_smooth ? fewest_steps_per_delay : most_steps_per_delay);
}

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

SteppedLoop::SteppedLoop(const Setup& setup, const Feedback& given, std::span<Pack> block,
                         const Memory& memory)
    : block_(block),
      first_lifting_(static_cast<std::size_t>(setup.domain.points) - 4),
      delay_(given.delay),
      state_(given.gain.n_rows, arma::fill::zeros),
      own_(state_.n_elem, state_.n_elem, arma::fill::zeros),
      is_implicit_(state_.n_elem, arma::fill::ones) {
    const Place place = find_mode(setup.domain, given.wavenumber);
    const Mode mode = list_modes(setup.domain)[place.mode];
    const Feedback feedback = place.conjugate ? conjugate(given) : given;
    lane_ = place.mode % block_size;
    frame_frequency_ = mode.alpha * frame_speed(setup.laminar);

    const channel::Model model = model_at(setup, feedback.wavenumber);
    const arma::mat to_state = arma::inv(to_coefficients(setup, model, feedback.wavenumber));
    const arma::cx_mat gain = state_gain(setup, model, feedback);
    is_implicit_.head(delay_ > 0 ? 2 : 0).zeros();
    own_.tail_cols(feedback.order()) = feedback.gain.tail_cols(feedback.order());
    from_flow_ = gain * to_state;
    from_pressure_ = pressure_columns(feedback);
    if (!from_pressure_.is_zero()) {
        pressure_.emplace(setup, mode, model, to_state);
    }
    if (!feedback.noise.empty()) {
        noise_.emplace(feedback.gain.head_cols(feedback.noise.size()) *
                           arma::diagmat(arma::vec(feedback.noise)),
                       setup.noise_seed, mode);
    }
    longest_step_ = delay_ > 0 ? delayed_step(feedback)
                               : stable_step(model.plant(setup.reynolds), frame_frequency_, gain,
                                             own_, setup.max_step);

    if (!memory.empty()) {
        if (memory.size() < state_.n_elem ||
            (memory.size() - state_.n_elem) % DelayLine::knot_size != 0) {
            throw std::invalid_argument("the state does not fit the controllers");
        }
        std::copy_n(memory.begin(), state_.n_elem, state_.begin());
        line_ = DelayLine(std::span(memory).subspan(state_.n_elem));
    }
    coefficients_.set_size(from_flow_.n_cols);
    gather();
}

arma::cx_double SteppedLoop::to_wall_frame(double time) const {
    return std::polar(1.0, -frame_frequency_ * time);
}

arma::cx_vec2 SteppedLoop::wall_velocities(double time) const {
    const arma::cx_double even = block_[first_lifting_].at(lane_);
    const arma::cx_double odd = block_[first_lifting_ + 1].at(lane_);
    return to_wall_frame(time) * arma::cx_vec2{even + odd, even - odd};
}

void SteppedLoop::gather() {
    for (arma::uword row = 0; row < coefficients_.n_elem; ++row) {
        coefficients_[row] = block_[row].at(lane_);
    }
    flow_rates_ = from_flow_ * coefficients_;
}

arma::cx_vec SteppedLoop::solve(const Stage& stage, const arma::cx_mat& rates,
                                const arma::cx_vec& forcing) const {
    const arma::cx_vec weights = stage.length / 2 * is_implicit_;
    const arma::cx_mat matrix = arma::eye(arma::size(rates)) - rates.each_col() % weights;
    return arma::solve(matrix, known_ + weights % forcing,
                       arma::solve_opts::fast + arma::solve_opts::no_approx);
}

void SteppedLoop::sense(const Stage& stage, std::span<const Triple> moments,
                        const arma::cx_vec2& squares) {
    if (delay_ == 0) {
        state_.head(2) = wall_velocities(stage.start);
    }
    const arma::cx_double turn = to_wall_frame(stage.start);
    const arma::cx_vec linear = own_ * state_ + turn * flow_rates_;
    arma::cx_vec rates = linear;
    if (pressure_) {
        rates += turn * from_pressure_ *
                 (*pressure_)(moments, lane_, coefficients_, conj(turn) * squares);
    }
    arma::cx_vec explicit_rates = rates - is_implicit_ % linear;
    known_ = state_ + stage.length * (0.5 * is_implicit_ % linear + stage.now * explicit_rates);
    if (!stage.is_first()) {
        known_ += stage.length * stage.before * previous_rates_;
    }
    previous_rates_ = std::move(explicit_rates);
    if (noise_) {
        known_ += noise_->integral(stage.start, stage.end());
    }
    if (delay_ > 0 && stage.is_first()) {
        line_.add(stage.start, state_.head(2), rates.head(2), stage.start - delay_);
    }
}

arma::cx_vec2 SteppedLoop::command(const Stage& stage, std::span<const Pack> response) {
    const arma::cx_vec2 before = wall_velocities(stage.start);
    const std::array liftings{block_[first_lifting_].at(lane_),
                              block_[first_lifting_ + 1].at(lane_)};
    // The block now gets the flow that ends with the walls at rest.
    for (std::size_t row = 0; row < first_lifting_; ++row) {
        block_[row].set(lane_, block_[row].at(lane_) + response[row].re[lane_] * liftings[row % 2]);
    }
    block_[first_lifting_].set(lane_, 0);
    block_[first_lifting_ + 1].set(lane_, 0);
    if (delay_ > 0) {
        return before + line_.at(stage.end() - delay_) - line_.at(stage.start - delay_);
    }
    gather();
    arma::cx_mat rates = own_;
    for (arma::uword k = 0; k < rates.n_rows; ++k) {
        std::array sums{from_flow_.at(k, first_lifting_), from_flow_.at(k, first_lifting_ + 1)};
        for (std::size_t row = 0; row < first_lifting_; ++row) {
            sums[row % 2] += from_flow_.at(k, row) * response[row].im[lane_];
        }
        rates.at(k, 0) = (sums[0] + sums[1]) / 2.0;
        rates.at(k, 1) = (sums[0] - sums[1]) / 2.0;
    }
    return solve(stage, rates, to_wall_frame(stage.end()) * flow_rates_).head(2);
}

void SteppedLoop::act(const Stage& stage, std::span<const Pack> response,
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
    state_ = state_.n_elem > 2 ? solve(stage, own_, turn * flow_rates_) : known_;
}

Memory SteppedLoop::memory() const {
    if (delay_ == 0 && state_.n_elem == 2) {
        return {};
    }
    Memory memory(state_.begin(), state_.end());
    line_.save(memory);
    return memory;
}

}  // namespace sweep::dns
