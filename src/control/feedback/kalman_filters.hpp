#pragma once

#include "sweep/control/system.hpp"

namespace sweep::control {

/// The LQGs of one model and weight. Their gains are for readings without the feedthrough.
class KalmanFilters {
  public:
    /// Throws NotStabilisable as design_regulator does.
    KalmanFilters(const System& model, double weight);

    [[nodiscard]] const System& plant() const { return plant_; }

    /// For sensors whose noise is 10^decade times their signals; empty if there is none. With a
    /// sample time it uses each reading at once.
    [[nodiscard]] arma::cx_mat full_order(double decade) const;

    /// The same compensator in the states that matter most to its stable loop, those first.
    [[nodiscard]] arma::cx_mat balanced(const arma::cx_mat& gain) const;

  private:
    System plant_;
    arma::cx_mat regulator_;
    arma::cx_mat root_;     // of the force's covariance
    arma::vec precisions_;  // 1 over the root of each sensor's noise, at the decade 0
};

}  // namespace sweep::control
