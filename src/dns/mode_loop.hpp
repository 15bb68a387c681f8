#pragma once

#include <optional>
#include <span>

#include "columns.hpp"
#include "sensor_noise.hpp"
#include "sweep/dns/simulation.hpp"
#include "wall_pressure.hpp"

namespace sweep::dns {

/// A controller whose mode goes through the same banded solve as any other. The two wall velocities
/// then add a correction of rank 2. It works in the walls' frame.
/// A stage calls `sense`, `command` and `act` in turn.
class ModeLoop {
  public:
    virtual ~ModeLoop() = default;

    [[nodiscard]] virtual double longest_step() const = 0;
    [[nodiscard]] bool reads_pressure() const { return pressure_.has_value(); }

    /// Before the block advances. The last two arguments are as for NonlinearPressure, but
    /// `squares` is in the walls' frame, like every wall velocity here.
    virtual void sense(const Stage& stage, std::span<const Triple> moments,
                       const arma::cx_vec2& squares) = 0;

    /// After it has, with the result of Columns::respond_to_walls. Returns the wall velocities that
    /// the controller wants at the end of the stage.
    [[nodiscard]] virtual arma::cx_vec2 command(const Stage& stage,
                                                std::span<const Pack> response) = 0;

    /// Moves the walls to these velocities, and ends the stage.
    virtual void act(const Stage& stage, std::span<const Pack> response,
                     const arma::cx_vec2& walls) = 0;

    [[nodiscard]] arma::cx_vec2 wall_velocities(double time) const;
    [[nodiscard]] virtual Memory memory() const = 0;

  protected:
    /// `block` has the coefficients of the mode's block, and must last.
    ModeLoop(const Setup& setup, const Feedback& given, std::span<Pack> block);

    /// Takes a coefficient from the solver's frame to the walls'.
    [[nodiscard]] arma::cx_double to_wall_frame(double time) const;
    /// What the nonlinear part of the pressure adds to the sums, with the arguments of `sense`.
    [[nodiscard]] arma::cx_vec nonlinear_sums(const Stage& stage, std::span<const Triple> moments,
                                              const arma::cx_vec2& squares) const;
    /// Gives the block the flow that ends with the walls at rest, and then that with these walls.
    void rest_walls(std::span<const Pack> response);
    void move_walls(const Stage& stage, std::span<const Pack> response, const arma::cx_vec2& walls);
    void gather();

    std::span<Pack> block_;
    std::size_t lane_;
    std::size_t first_lifting_;
    double frame_frequency_;

    /// Each row of the gain makes a sum, of the inputs u and the coefficients a among others:
    ///   own s + from_flow a + direct u + nonlinear_sums + noise.
    /// The vector s has two entries that no sum reads, and then the compensator's z.
    arma::cx_mat own_;
    arma::cx_mat from_flow_;
    arma::cx_mat direct_;
    std::optional<SensorNoise> noise_;
    arma::cx_vec flow_sums_;  // from_flow a, as last gathered

  private:
    arma::cx_mat from_pressure_;
    std::optional<NonlinearPressure> pressure_;
    arma::cx_vec coefficients_;
};

}  // namespace sweep::dns
