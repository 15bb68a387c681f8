#pragma once

#include "merit.hpp"

namespace sweep::control {

/// From the LQR at the weight that suits the goal.
[[nodiscard]] Yardsticks measure_yardsticks(const std::vector<System>& plants,
                                            const TuningGoal& goal, double weight);

}  // namespace sweep::control
