#pragma once

#include <armadillo>

namespace sweep::control {

/// dx/dt = A x + B u, in coordinates where the energy is x*x.
/// Sensors are no part of it: functions take their rows C, with y = C x, as `outputs`.
struct Plant {
    arma::cx_mat dynamics;  // A, states x states
    arma::cx_mat inputs;    // B, states x inputs

    /// X, the covariance of the initial state. Empty means the identity.
    arma::cx_mat covariance{};

    /// A column for each of the `integrators`: the state that goes with a unit value of its
    /// actuator. Only balanced truncation reads this.
    arma::cx_mat liftings{};

    /// Above 0, the state a step of this length later is A x + B u. Costs are then sums over the
    /// steps, and growth is over whole steps.
    double sample_time = 0;

    /// So many of the last states have no energy. They start at rest where the growth is measured,
    /// and in the cost too unless X is given.
    arma::uword hidden = 0;

    /// If the actuators are driven through their rate, as many of the last states with energy
    /// integrate the inputs, and the uncontrolled plant lacks them and all after them. Otherwise 0.
    arma::uword integrators = 0;

    /// Whether the cost of output feedback is known to have one valley, which the integral over
    /// frequency reaches from the LQR, as in the channel. The solvers then look no further.
    bool has_one_valley = false;

    /// The relative error in the rows of its sensors, if they have less than double precision. Rows
    /// that differ by no more repeat each other.
    double output_rounding = 0;
};

/// With the actuators at rest. It has no inputs.
[[nodiscard]] Plant uncontrolled(const Plant& plant);

/// Throws std::invalid_argument, naming the matrix, on a wrong shape or a value that is not finite.
void validate(const Plant& plant);

}  // namespace sweep::control
