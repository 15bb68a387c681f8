#pragma once

#include "sweep/study/study.hpp"

namespace sweep::study {

/// A study whose tasks are like those of this one, but quick enough to be timed. It has the same
/// points and conditions. A large plant has fewer states, a long delay fewer steps, and static
/// gains of least cost take the place of tuned controllers. Its library may be too small for a
/// design.
[[nodiscard]] Study make_stand_in(const Study& study);

}  // namespace sweep::study
