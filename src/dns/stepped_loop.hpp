#pragma once

#include "delay_line.hpp"
#include "mode_loop.hpp"

namespace sweep::dns {

/// These keep the energy of a linear loop within about 0.1%, even one that is tuned to its delay
/// margin. A static gain on velocities takes the fewest, as it is integrated to the third order.
inline constexpr double most_steps_per_delay = 5;
inline constexpr double fewest_steps_per_delay = 3;

/// A controller in continuous time. It is implicit, by the trapezoidal rule, but for a delayed
/// command and the nonlinear part of the pressure.
///
/// The delay commutes with the controller and the lag, so the inputs are delayed and not the
/// readings, and the lag is two more states of the controller.
class SteppedLoop final : public ModeLoop {
  public:
    /// An empty memory is that of a controller at rest. Throws std::invalid_argument if it does not
    /// fit.
    SteppedLoop(const Setup& setup, const Feedback& feedback, std::span<Pack> block,
                const Memory& memory);

    /// What the delay allows, and the path of the feedback through advection, which is explicit.
    [[nodiscard]] double longest_step() const override { return longest_step_; }

    void sense(const Stage& stage, std::span<const Triple> moments,
               const arma::cx_vec2& squares) override;
    [[nodiscard]] arma::cx_vec2 command(const Stage& stage,
                                        std::span<const Pack> response) override;
    void act(const Stage& stage, std::span<const Pack> response,
             const arma::cx_vec2& walls) override;
    [[nodiscard]] Memory memory() const override;

  private:
    /// The end of the trapezoidal rule for ds/dt = rates s + forcing, plus `jump` times that end.
    [[nodiscard]] arma::cx_vec solve(const Stage& stage, const arma::cx_mat& rates,
                                     const arma::cx_vec& forcing, const arma::cx_mat& jump) const;

    double delay_;
    double longest_step_;

    /// s, whose rates are the sums. Its first two entries are the integrals of the inputs.
    arma::cx_vec state_;
    /// 1 or 0 for each state. A delayed command needs no implicit rule, and gains an order without.
    arma::cx_vec is_implicit_;
    DelayLine line_;

    arma::cx_vec previous_rates_;  // the explicit ones
    /// The end of the stage, but for its implicit part and for `direct` times the walls' end.
    arma::cx_vec known_;
};

}  // namespace sweep::dns
