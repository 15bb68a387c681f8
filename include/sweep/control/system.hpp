#pragma once

#include "sweep/control/loop_kind.hpp"
#include "sweep/control/plant.hpp"

// A plant with its sensors, and the controllers that close a loop around it.

namespace sweep::control {

/// A plant with the readings y = C x + D u.
struct System : Plant {
    System() = default;
    /// An empty `direct` means zero.
    System(Plant plant, arma::cx_mat rows, const arma::cx_mat& direct = {});
    System(arma::cx_mat A, arma::cx_mat B, arma::cx_mat C, double step = 0)
        : System({.dynamics = std::move(A), .inputs = std::move(B), .sample_time = step},
                 std::move(C)) {}

    /// The gain on C x that u = gain y amounts to.
    [[nodiscard]] arma::cx_mat resolved(const arma::cx_mat& gain) const;
    [[nodiscard]] arma::cx_mat state_gain(const arma::cx_mat& gain) const {
        return resolved(gain) * outputs;
    }
    [[nodiscard]] arma::cx_mat closed(const arma::cx_mat& gain) const {
        return dynamics + inputs * state_gain(gain);
    }

    arma::cx_mat outputs;      // C
    arma::cx_mat feedthrough;  // D
};

/// dz/dt = A_c z + B_c y(t - delay),  u = C_c z + D_c y(t - delay), with y = 0 before t = 0.
/// The states z start at rest and have no energy. A static gain has none. With a sample time, the
/// first sum is the next z, and the delay is whole steps.
struct ControlLaw {
    arma::cx_mat gain;  // [[D_c, C_c], [B_c, A_c]]
    double delay = 0;
    /// Only a Judge takes the other kinds, which have neither a gain here nor a delay.
    LoopKind kind = LoopKind::output_feedback;

    /// Whether it is a static gain without delay, on a plant with so many inputs.
    [[nodiscard]] bool is_plain(arma::uword inputs) const {
        return delay == 0 && gain.n_rows == inputs;
    }
};

/// (I - gain D)^-1 gain; NaN if there is none. The same with -D undoes it. D may be empty, or lack
/// the zeros that belong to a compensator.
[[nodiscard]] arma::cx_mat through_feedthrough(const arma::cx_mat& gain,
                                               const arma::cx_mat& feedthrough);

/// The system on which the gain of such a law is a static one. After its own states come those of a
/// Pade model of the delay, or its whole steps, and then z. The inputs gain dz/dt, and the outputs
/// z.
[[nodiscard]] System augmented(System plant, arma::uword order, double delay = 0,
                               int pade_order = 0);

/// The same for a law, whose order follows from the rows of its gain.
[[nodiscard]] System augmented(const System& plant, const ControlLaw& law, int pade_order = 0);

}  // namespace sweep::control
