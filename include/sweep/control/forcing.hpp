#pragma once

#include <functional>
#include <string>

#include "sweep/control/response.hpp"
#include "sweep/control/system.hpp"

// How much energy a loop keeps up under a force f that never stops: dx/dt = A x + f, or with a
// sample time x[k+1] = A x[k] + f[k].

namespace sweep::control {

/// The first two are +inf if the loop is unstable.
struct ForcedGains {
    /// The steady mean energy under a white force: the square of the H2 norm.
    double variance = arma::datum::nan;
    /// The largest ratio of the response's energy to that of a force f exp(i omega t), to 0.1%: the
    /// square of the H-infinity norm.
    double resolvent = arma::datum::nan;
    double frequency =
        arma::datum::nan;    // that omega; of two that tie, the one that is not negative
    std::string obstacle{};  // why they are NaN, if they are

    /// Of a stable loop: that ratio at any omega, and rising frequencies that resolve it.
    std::function<double(double)> gain_at{};
    arma::vec nodes{};

    /// Whether both are finite, and within this share of the other's.
    [[nodiscard]] bool agrees_with(const ForcedGains& other, double share) const {
        return std::abs(variance / other.variance - 1) < share &&
               std::abs(resolvent / other.resolvent - 1) < share;
    }
};

/// The force acts on so many of the first states. If it is white, it has this covariance, or
/// without one unit intensity in each of those states.
[[nodiscard]] ForcedGains forced_gains(const Response& loop, arma::uword states,
                                       const arma::cx_mat& covariance = {});

/// The states of a plant that have energy and are not its integrators.
[[nodiscard]] inline arma::uword forced_states(const Plant& plant) {
    return plant.dynamics.n_rows - plant.hidden - plant.integrators;
}

/// With a force on those, whose covariance is the plant's. A delay leaves both good to 0.1%.
[[nodiscard]] ForcedGains forced_gains(const System& plant, const ControlLaw& law);

/// Of two loops that do not act on each other.
[[nodiscard]] ForcedGains side_by_side(const ForcedGains& one, const ForcedGains& other);

/// For a stable loop: so many rising frequencies that show its resolvent's gain, with the peak's
/// among them, and in a second column that gain.
[[nodiscard]] arma::mat resolvent_curve(const ForcedGains& gains, arma::uword samples);

}  // namespace sweep::control
