#pragma once

#include "sweep/control/standard_form.hpp"

namespace sweep::control {

/// Compares the form's response with that of the equations that it came from, at the rate of its
/// least stable mode. If they differ, it takes the form's A and B from that response. Throws
/// UnusablePlant if they still do.
void hold_to_pencil(StandardForm& form, const Descriptor& given);

}  // namespace sweep::control
