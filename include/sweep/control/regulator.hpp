#pragma once

#include <stdexcept>

#include "sweep/control/plant.hpp"

namespace sweep::control {

struct Regulator {
    arma::cx_mat gain;  // K, with u = K x
    double cost = 0;    // trace(S X)
};

/// No gain that reads the whole state makes the plant stable.
class NotStabilisable : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

/// Minimises the integral of x*x + weight u*u, by solving
///   A*S + S A - S B B* S / weight + I = 0,   K = -B* S / weight.
/// The plant's hidden states and sample time change the cost as Plant says, and the equation with
/// it. A real plant gets a real gain. Throws NotStabilisable if no K makes A + B K stable.
[[nodiscard]] Regulator design_regulator(const Plant& plant, double weight);

}  // namespace sweep::control
