#pragma once

#include "sweep/control/judge.hpp"

namespace sweep::control {

/// The most states of a reduced LQG.
inline constexpr arma::uword most_lqg_states = 40;

struct Lqg {
    arma::cx_mat gain{};  // as in ControlLaw; empty if no filter was found
    arma::uword order = 0;
    /// The true growth under that gain, and under the LQG that it was reduced from.
    double growth = arma::datum::inf;
    double full_growth = arma::datum::inf;

    /// Whether those agree to 1%.
    [[nodiscard]] bool is_faithful() const {
        return growth == full_growth || std::abs(growth / full_growth - 1) <= 0.01;
    }
};

/// The LQR of this weight on the estimate of a Kalman filter, for the white force of ForcedGains.
/// That acts on the integrators too, or the filter would be slow to notice their initial values.
/// Each sensor has a noise in proportion to its own signal under that LQR, at the level that
/// gives the least growth. The compensator is then reduced by balancing, to the fewest states that
/// keep its growth and its forced gains. Throws NotStabilisable as design_regulator does.
[[nodiscard]] Lqg design_lqg(Judge& judge, double weight);

}  // namespace sweep::control
