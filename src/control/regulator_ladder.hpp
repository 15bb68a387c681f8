#pragma once

#include "merit.hpp"

namespace sweep::control {

/// What the LQR of one plant does over many decades of the weight.
struct RegulatorLadder {
    explicit RegulatorLadder(const Plant& plant);

    double least_growth = arma::datum::inf;
    double mild_weight = 0;  // the highest with nearly that growth
};

/// From the LQR at the weight that suits the goal.
[[nodiscard]] Yardsticks measure_yardsticks(const std::vector<SensedPlant>& plants,
                                            const TuningGoal& goal, double weight);

}  // namespace sweep::control
