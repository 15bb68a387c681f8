#pragma once

#include <array>
#include <vector>

#include "sweep/control/response.hpp"
#include "sweep/control/system.hpp"
#include "sweep/linalg/schur.hpp"

// The stability and the growth of loops whose controller may have states of its own, or a delay.

namespace sweep::control {

/// A Pade model of order N follows the delay up to about |s| delay = N.
inline constexpr std::array pade_orders = {4, 6, 10, 16, 24, 36};
/// Two resolutions that agree this well leave less than the promised 0.1% to the higher ones.
inline constexpr double pade_agreement = 2e-4;

/// Of the loop without delay.
[[nodiscard]] linalg::Schur loop_form(const System& plant, const arma::cx_mat& gain);

/// The loop on a Pade model of this order.
[[nodiscard]] Response pade_loop(const System& plant, const ControlLaw& law, int pade_order);

/// Which delays leave a loop stable, by the exact exp(-s delay).
class DelayStability {
  public:
    DelayStability(const System& plant, const arma::cx_mat& gain);
    /// For a caller that has the `loop_form`.
    DelayStability(const System& plant, const arma::cx_mat& gain, const linalg::Schur& form);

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
[[nodiscard]] LoopGrowth loop_growth(const System& plant, const ControlLaw& law,
                                     double tolerance = PeakOptions{}.tolerance);

/// The same with that rate, for a loop that its delay makes unstable. It may still be NaN.
[[nodiscard]] LoopGrowth unstable_growth(const System& plant, const ControlLaw& law);

}  // namespace sweep::control
