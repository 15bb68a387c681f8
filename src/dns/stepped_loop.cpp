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
/// K N B per unit of time. `gain` is K, `jump` is what the inputs add to the sums, and the result
/// the longest step up to `step`.
double stable_step(const control::Plant& plant, double frame_frequency, const arma::cx_mat& gain,
                   const arma::cx_mat& own, const arma::cx_mat& jump, double step) {
    const arma::cx_mat advected =
        arma::cx_double(0, 1) *
        (arma::imag(plant.dynamics) * plant.inputs + frame_frequency * plant.inputs);
    const arma::cx_mat direct = own + arma::resize(gain * plant.inputs, arma::size(own));
    const arma::cx_mat indirect = arma::resize(gain * advected, arma::size(own));
    for (int halvings = 0; halvings < most_halvings; ++halvings, step /= 2) {
        arma::cx_mat returned;
        if (arma::solve(returned,
                        arma::eye(arma::size(own)) - arma::resize(jump, arma::size(own)) -
                            step / 2 * direct,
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

/// The same controller with ideal actuators, whose last two states are the lagging inputs.
Feedback with_lag_as_states(Feedback feedback) {
    if (const double lag = std::exchange(feedback.hardware.lag, 0); lag > 0) {
        arma::cx_mat& gain = feedback.gain;
        gain.resize(gain.n_rows + 2, gain.n_cols + 2);
        gain.tail_rows(2) = gain.head_rows(2) / lag;
        gain.head_rows(2).zeros();
        gain(0, gain.n_cols - 2, arma::size(2, 2)).eye();
        gain.tail_rows(2) -= gain.head_rows(2) / lag;
    }
    return feedback;
}

}  // namespace

SteppedLoop::SteppedLoop(const Setup& setup, const Feedback& given, std::span<Pack> block,
                         const Memory& memory)
    : ModeLoop(setup, with_lag_as_states(given), block),
      delay_(given.delay),
      state_(own_.n_rows, arma::fill::zeros),
      is_implicit_(state_.n_elem, arma::fill::ones) {
    is_implicit_.head(delay_ > 0 ? 2 : 0).zeros();
    const Feedback feedback = with_lag_as_states(
        find_mode(setup.domain, given.wavenumber).conjugate ? conjugate(given) : given);
    if (delay_ > 0) {
        longest_step_ = delayed_step(feedback);
    } else {
        const channel::Model model = model_at(setup, feedback.wavenumber);
        longest_step_ =
            stable_step(model.plant(setup.reynolds), frame_frequency_,
                        state_gain(setup, model, feedback), own_, direct_, setup.max_step);
    }
    if (!memory.empty()) {
        if (memory.size() < state_.n_elem ||
            (memory.size() - state_.n_elem) % DelayLine::knot_size != 0) {
            throw std::invalid_argument("the state does not fit the controllers");
        }
        std::copy_n(memory.begin(), state_.n_elem, state_.begin());
        line_ = DelayLine(std::span(memory).subspan(state_.n_elem));
    }
}

arma::cx_vec SteppedLoop::solve(const Stage& stage, const arma::cx_mat& rates,
                                const arma::cx_vec& forcing, const arma::cx_mat& jump) const {
    const arma::cx_vec weights = stage.length / 2 * is_implicit_;
    const arma::cx_mat matrix = arma::eye(arma::size(rates)) - rates.each_col() % weights -
                                arma::resize(jump, arma::size(rates));
    return arma::solve(matrix, known_ + weights % forcing,
                       arma::solve_opts::fast + arma::solve_opts::no_approx);
}

// The integral of the inputs over the stage is the change of the walls, even at their limit.
void SteppedLoop::sense(const Stage& stage, std::span<const Triple> moments,
                        const arma::cx_vec2& squares) {
    const arma::cx_vec2 walls = wall_velocities(stage.start);
    if (delay_ == 0) {
        state_.head(2) = walls;
    }
    const arma::cx_vec linear = own_ * state_ + to_wall_frame(stage.start) * flow_sums_;
    const arma::cx_vec rates = linear + nonlinear_sums(stage, moments, squares);
    arma::cx_vec explicit_rates = rates - is_implicit_ % linear;
    known_ = state_ + stage.length * (0.5 * is_implicit_ % linear + stage.now * explicit_rates) -
             direct_ * walls;
    if (!stage.is_first()) {
        known_ += stage.length * stage.before * previous_rates_;
    }
    previous_rates_ = std::move(explicit_rates);
    if (noise_) {
        known_ += noise_->integral(stage.start, stage.end());
    }
    if (delay_ > 0 && stage.is_first()) {
        const double sent = stage.start - delay_;
        line_.add(stage.start, state_.head(2),
                  rates.head(2) + direct_.head_rows(2) * line_.rate_at(sent), sent);
    }
}

arma::cx_vec2 SteppedLoop::command(const Stage& stage, std::span<const Pack> response) {
    const arma::cx_vec2 before = wall_velocities(stage.start);
    rest_walls(response);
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
    return solve(stage, rates, to_wall_frame(stage.end()) * flow_sums_, direct_).head(2);
}

void SteppedLoop::act(const Stage& stage, std::span<const Pack> response,
                      const arma::cx_vec2& walls) {
    move_walls(stage, response, walls);
    known_ += direct_ * walls;
    state_ = state_.n_elem > 2 ? solve(stage, own_, to_wall_frame(stage.end()) * flow_sums_, {})
                               : known_;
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
