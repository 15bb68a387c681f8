#pragma once

#include "mode_loop.hpp"

namespace sweep::dns {

/// Times that differ by less than this share of the sample time are the same instant.
inline constexpr double same_instant = 1e-6;

/// A controller that reads at whole multiples of its sample time, where a step must start, and
/// holds each command. The walls follow that through the lag exactly.
class SampledLoop final : public ModeLoop {
  public:
    /// An empty memory is that of a controller at rest. Throws std::invalid_argument if it does not
    /// fit.
    SampledLoop(const Setup& setup, const Feedback& feedback, std::span<Pack> block,
                const Memory& memory);

    [[nodiscard]] double longest_step() const override { return hardware_.sample_time; }

    void sense(const Stage& stage, std::span<const Triple> moments,
               const arma::cx_vec2& squares) override;
    [[nodiscard]] arma::cx_vec2 command(const Stage& stage,
                                        std::span<const Pack> response) override;
    void act(const Stage& stage, std::span<const Pack> response,
             const arma::cx_vec2& walls) override;
    [[nodiscard]] Memory memory() const override;

  private:
    control::Hardware hardware_;
    double readings_ = 0;    // so far
    arma::cx_vec state_;     // s
    arma::cx_mat commands_;  // a column for the one that is held, and for each on its way
    arma::cx_vec2 inputs_{arma::fill::zeros};     // as the actuators would have them
    arma::cx_vec2 held_back_{arma::fill::zeros};  // of those, by the walls' limit
    arma::cx_vec2 wanted_{arma::fill::zeros};     // of the walls, at the end of this stage
};

}  // namespace sweep::dns
