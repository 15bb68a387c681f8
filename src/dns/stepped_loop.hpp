#pragma once

#include <optional>
#include <span>

#include "columns.hpp"
#include "delay_line.hpp"
#include "sensor_noise.hpp"
#include "sweep/dns/simulation.hpp"
#include "wall_pressure.hpp"

namespace sweep::dns {

/// These keep the energy of a linear loop within about 0.1%, even one that is tuned to its delay
/// margin. A static gain on velocities takes the fewest, as it is integrated to the third order.
inline constexpr double most_steps_per_delay = 5;
inline constexpr double fewest_steps_per_delay = 3;

/// A controller whose mode goes through the same banded solve as any other. The two wall velocities
/// then add a correction of rank 2. The controller is implicit too, by the trapezoidal rule, but
/// for a delayed command and the nonlinear part of the pressure. It works in the walls' frame.
///
/// The delay commutes with the controller, so the command is delayed and not the readings.
/// A stage calls `sense`, `command` and `act` in turn.
class SteppedLoop {
  public:
    /// `block` has the coefficients of the mode's block, and must last. An empty memory is that of
    /// a controller at rest. Throws std::invalid_argument if it does not fit.
    SteppedLoop(const Setup& setup, const Feedback& feedback, std::span<Pack> block,
                const Memory& memory);

    /// The longest step that the delay allows, and the path of the feedback through advection,
    /// which is explicit.
    [[nodiscard]] double longest_step() const { return longest_step_; }
    [[nodiscard]] bool reads_pressure() const { return pressure_.has_value(); }

    /// Before the block advances. The last two arguments are as for NonlinearPressure, but
    /// `squares` is in the walls' frame, like every wall velocity here.
    void sense(const Stage& stage, std::span<const Triple> moments, const arma::cx_vec2& squares);

    /// After it has, with the result of Columns::respond_to_walls. Returns the wall velocities that
    /// the controller wants at the end of the stage.
    [[nodiscard]] arma::cx_vec2 command(const Stage& stage, std::span<const Pack> response);

    /// Moves the walls to these velocities, and ends the stage.
    void act(const Stage& stage, std::span<const Pack> response, const arma::cx_vec2& walls);

    [[nodiscard]] arma::cx_vec2 wall_velocities(double time) const;
    [[nodiscard]] Memory memory() const;

  private:
    /// Takes a coefficient from the solver's frame to the walls'.
    [[nodiscard]] arma::cx_double to_wall_frame(double time) const;
    void gather();
    /// The end of the trapezoidal rule for ds/dt = rates s + forcing.
    [[nodiscard]] arma::cx_vec solve(const Stage& stage, const arma::cx_mat& rates,
                                     const arma::cx_vec& forcing) const;

    std::span<Pack> block_;
    std::size_t lane_;
    std::size_t first_lifting_;
    double frame_frequency_;
    double delay_;
    double longest_step_;

    /// The state s is the integral of the two inputs, and then the compensator's z:
    ///   ds/dt = own s + from_flow a + from_pressure p + noise.
    arma::cx_vec state_;
    arma::cx_mat own_;
    /// 1 or 0 for each state. A delayed command needs no implicit rule, and gains an order without.
    arma::cx_vec is_implicit_;
    arma::cx_mat from_flow_;
    arma::cx_mat from_pressure_;
    std::optional<NonlinearPressure> pressure_;
    std::optional<SensorNoise> noise_;
    DelayLine line_;

    arma::cx_vec coefficients_;    // a, as last gathered from the block
    arma::cx_vec flow_rates_;      // from_flow a
    arma::cx_vec previous_rates_;  // the explicit ones
    arma::cx_vec known_;           // the end of the stage, but for its implicit part
};

}  // namespace sweep::dns
