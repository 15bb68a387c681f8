#pragma once

#include <vector>

#include "sweep/control/balancing.hpp"
#include "sweep/control/response.hpp"
#include "sweep/linalg/schur.hpp"

// Loops whose controller has states of its own, or a delay.

namespace sweep::control {

/// dz/dt = A_c z + B_c y(t - delay),  u = C_c z + D_c y(t - delay), with y = 0 before t = 0.
/// The states z start at rest and have no energy. A static gain has none. With a sample time, the
/// first sum is the next z, and the delay is whole steps.
struct ControlLaw {
    arma::cx_mat gain;  // [[D_c, C_c], [B_c, A_c]]
    double delay = 0;

    /// Whether it is a static gain without delay, on a plant with so many inputs.
    [[nodiscard]] bool is_plain(arma::uword inputs) const {
        return delay == 0 && gain.n_rows == inputs;
    }
};

/// A plant with the readings y = C x + D u. The other members are as in Plant.
struct OpenLoop : System {
    OpenLoop(System system = {});  // NOLINT(google-explicit-constructor): the usual case
    /// An empty `direct` means zero.
    OpenLoop(const Plant& plant, const arma::cx_mat& rows, const arma::cx_mat& direct = {});

    /// Without its covariance.
    [[nodiscard]] Plant plant() const;

    /// The gain on C x that u = gain y amounts to.
    [[nodiscard]] arma::cx_mat resolved(const arma::cx_mat& gain) const;
    [[nodiscard]] arma::cx_mat state_gain(const arma::cx_mat& gain) const {
        return resolved(gain) * outputs;
    }
    [[nodiscard]] arma::cx_mat closed(const arma::cx_mat& gain) const {
        return dynamics + inputs * state_gain(gain);
    }

    arma::cx_mat feedthrough;  // D
    double sample_time = 0;
    arma::uword hidden = 0;
};

/// (I - gain D)^-1 gain; NaN if there is none. The same with -D undoes it. D may be empty, or lack
/// the zeros that belong to a compensator.
[[nodiscard]] arma::cx_mat through_feedthrough(const arma::cx_mat& gain,
                                               const arma::cx_mat& feedthrough);

/// The system on which the gain of such a law is a static one. After its own states come those of a
/// Pade model of the delay, or its whole steps, and then z. The inputs gain dz/dt, and the outputs
/// z.
[[nodiscard]] OpenLoop augmented(OpenLoop plant, arma::uword order, double delay = 0,
                                 int pade_order = 0);

/// The same for a law, whose order follows from the rows of its gain.
[[nodiscard]] OpenLoop augmented(const OpenLoop& plant, const ControlLaw& law, int pade_order = 0);

/// Of the loop without delay.
[[nodiscard]] linalg::Schur loop_form(const OpenLoop& plant, const arma::cx_mat& gain);

/// Which delays leave a loop stable, by the exact exp(-s delay).
class DelayStability {
  public:
    DelayStability(const OpenLoop& plant, const arma::cx_mat& gain);
    /// For a caller that has the `loop_form`.
    DelayStability(const OpenLoop& plant, const arma::cx_mat& gain, const linalg::Schur& form);

    [[nodiscard]] bool is_stable(double delay) const;

    /// The least further delay that makes the loop unstable: 0 if it is already, +inf if none does.
    [[nodiscard]] double margin(double delay = 0) const;

    /// The highest frequency at which any delay puts a root on the imaginary axis, or 0.
    [[nodiscard]] double fastest_crossing() const;

  private:
    /// A root crosses the axis at this delay, and again after each period of its frequency.
    struct Crossing {
        double frequency;  // in size
        double delay;
        int direction;  // the roots that go into the right half-plane; below 0, out of it

        /// How often it has, up to that delay.
        [[nodiscard]] double passed(double until) const;
    };

    double unstable_roots_ = 0;  // without delay; +inf if one is on the axis
    /// The eigenvalues of the loop gain that are still above 1 in size at the highest frequency.
    double lasting_ = 0;
    double sample_time_;
    std::vector<Crossing> crossings_;
};

struct LoopGrowth : Growth {
    int pade_order = 0;  // at which the growth has settled; 0 where none is needed
};

/// The worst-case growth of the plant's states, from a controller at rest. With a delay it is good
/// to 0.1% or else NaN, and the growth rate of an unstable loop is NaN.
[[nodiscard]] LoopGrowth loop_growth(const OpenLoop& plant, const ControlLaw& law,
                                     double tolerance = PeakOptions{}.tolerance);

/// The same with that rate, for a loop that its delay makes unstable. It may still be NaN.
[[nodiscard]] LoopGrowth unstable_growth(const OpenLoop& plant, const ControlLaw& law);

}  // namespace sweep::control
