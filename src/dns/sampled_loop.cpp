#include "sampled_loop.hpp"

#include <cmath>
#include <stdexcept>

namespace sweep::dns {

SampledLoop::SampledLoop(const Setup& setup, const Feedback& feedback, std::span<Pack> block,
                         const Memory& memory)
    : ModeLoop(setup, feedback, block),
      hardware_(feedback.hardware),
      state_(own_.n_rows, arma::fill::zeros),
      commands_(2, 1 + std::lround(feedback.delay / hardware_.sample_time), arma::fill::zeros) {
    if (memory.empty()) {
        return;
    }
    if (memory.size() != SampledLoop::memory().size()) {
        throw std::invalid_argument("the state does not fit the controllers");
    }
    readings_ = memory.front().real();
    auto next = memory.begin() + 1;
    for (arma::cx_mat* part :
         std::array<arma::cx_mat*, 4>{&state_, &commands_, &inputs_, &held_back_}) {
        next =
            std::ranges::copy_n(next, static_cast<std::ptrdiff_t>(part->n_elem), part->begin()).in;
    }
}

void SampledLoop::sense(const Stage& stage, std::span<const Triple> moments,
                        const arma::cx_vec2& squares) {
    const double step = hardware_.sample_time;
    if (!stage.is_first() || stage.start < (readings_ - 2 * same_instant) * step) {
        return;
    }
    state_ = own_ * state_ + to_wall_frame(stage.start) * flow_sums_ +
             direct_ * (inputs_ - held_back_) + nonlinear_sums(stage, moments, squares);
    if (noise_) {
        state_ += noise_->integral(readings_ * step, (readings_ + 1) * step) / step;
    }
    commands_ = arma::join_rows(commands_.tail_cols(commands_.n_cols - 1), state_.head(2));
    readings_ += 1;
}

arma::cx_vec2 SampledLoop::command(const Stage& stage, std::span<const Pack> response) {
    const arma::cx_vec2 held = commands_.col(0);
    const arma::cx_vec2 change = (inputs_ - held) * std::expm1(-stage.length / hardware_.lag);
    inputs_ += change;
    wanted_ = wall_velocities(stage.start) + stage.length * held - hardware_.lag * change;
    rest_walls(response);
    return wanted_;
}

void SampledLoop::act(const Stage& stage, std::span<const Pack> response,
                      const arma::cx_vec2& walls) {
    move_walls(stage, response, walls);
    held_back_ = (wanted_ - walls) / stage.length;
}

Memory SampledLoop::memory() const {
    const arma::cx_vec all =
        arma::join_cols(state_, arma::vectorise(commands_), inputs_, held_back_);
    Memory memory{readings_};
    memory.insert(memory.end(), all.begin(), all.end());
    return memory;
}

}  // namespace sweep::dns
