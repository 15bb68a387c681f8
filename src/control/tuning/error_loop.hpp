#pragma once

#include "slope.hpp"

namespace sweep::control {

/// At one frequency, the way T from errors in the readings to the readings, as in margins.hpp.
class ErrorLoop {
  public:
    /// `response` is the plant's, and `gain` as in ControlLaw. `point` is s or z. For the
    /// algebraic loop it is infinite, and the response is the feedthrough.
    ErrorLoop(arma::cx_mat response, const arma::cx_mat& gain, arma::cx_double point);

    /// |D T D^-1| where a delay turns the phase so far back, or 0 if that is below the floor.
    /// The gradient, if it is wanted, is that of its logarithm.
    [[nodiscard]] Slope norm(double phase, double floor = 0, bool wants_gradient = false) const;

  private:
    arma::cx_mat G_;
    arma::cx_mat K_;            // the controller's response
    arma::cx_mat to_states_;    // (point - A_c)^-1 B_c
    arma::cx_mat from_states_;  // C_c (point - A_c)^-1
    arma::cx_mat loop_;         // K G
    arma::vec feeds_;           // the norms of the columns of K
    double bound_ = 0;          // the least |D G| |K D^-1|, in the Frobenius norm
};

}  // namespace sweep::control
