#pragma once

#include "sweep/study/study.hpp"

namespace sweep::study {

struct Cost {
    double seconds = 0;
    double bytes = 0;
    double records = 0;
};

/// What all the tasks of a study cost, apart from its tunings and simulations. It times a few of
/// them, for some seconds at most, and for no longer than the result says.
[[nodiscard]] Cost sample_cost(const Study& study);

}  // namespace sweep::study
