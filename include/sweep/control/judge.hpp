#pragma once

#include <cmath>
#include <string>

#include "sweep/control/growth.hpp"
#include "sweep/control/system.hpp"

// One model designs, and another judges.

namespace sweep::control {

struct Judgement {
    /// Of the finest model that was needed, or NaN if none served. The energy is +inf if the loop
    /// is unstable.
    Growth growth{arma::datum::nan, arma::datum::nan, arma::datum::nan};
    std::string obstacle{};  // why that energy is not established to 1%, if it is not

    /// The energy, or NaN if it is in doubt.
    [[nodiscard]] double established() const {
        return obstacle.empty() && growth.converged ? growth.energy : arma::datum::nan;
    }
};

/// A real system from its commands to some sensors, which the matrices at hand may only
/// approximate.
class Judge {
  public:
    virtual ~Judge() = default;

    /// The matrices at hand. Gains of least cost are designed on them, and margins measured.
    [[nodiscard]] virtual System plant() = 0;
    /// Whether they are the real system.
    [[nodiscard]] virtual bool is_exact() const { return false; }
    /// A system on which to tune the growth. Each level, from 0, is closer to the real one.
    [[nodiscard]] virtual System model(int level) = 0;
    /// Of the gains that a symmetry makes as good as this one, always the same.
    [[nodiscard]] virtual arma::cx_mat preferred(const arma::cx_mat& gain) const { return gain; }
    /// The worst-case growth of the real system under that law. A judge knows its own LQR.
    [[nodiscard]] virtual Judgement growth(const ControlLaw& law) = 0;
};

}  // namespace sweep::control
