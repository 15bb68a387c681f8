#pragma once

#include "sweep/control/standard_form.hpp"

namespace sweep::control {

/// A descriptor's plant without E, in the states that its constraints leave free. They are some of
/// the given ones, scaled, and Q and X have yet to be carried over.
struct FreeStates {
    arma::cx_mat dynamics;
    arma::cx_mat inputs;
    arma::cx_mat feedthrough;  // that the constraints add
    arma::cx_mat to_user;      // as in StandardForm
    arma::cx_mat from_user;
};

/// For a descriptor with E. Throws UnusablePlant.
[[nodiscard]] FreeStates free_states(const Descriptor& given);

}  // namespace sweep::control
