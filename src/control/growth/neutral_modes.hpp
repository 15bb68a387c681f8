#pragma once

#include <optional>

#include "propagator.hpp"

namespace sweep::control {

/// The late times of a response in which some modes neither grow nor decay.
struct NeutralModes {
    double transient = 0;  // by this time the other modes are spent
    double beat = 0;       // a period of the neutral ones against each other; 0 for one frequency
    bool repeats = true;   // whether |P| has that period after the transient
    double ceiling = 0;    // of |P|^2 after the transient
    bool never_gains = false;  // whether no state gains energy at any time
};

/// Nothing if all modes decay, or if one grows. The ceiling is +inf if neutral ones drive each
/// other, as the velocity of a free mass does its position.
[[nodiscard]] std::optional<NeutralModes> find_neutral_modes(const Propagator& propagator);

}  // namespace sweep::control
