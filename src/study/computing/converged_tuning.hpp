#pragma once

#include <functional>

#include "sweep/control/tuning.hpp"

namespace sweep::study {

/// What some plants become as their grid gets finer. Both take the position of a plant.
struct GridLimit {
    /// As PlantFamily::tuning_model.
    std::function<control::SensedPlant(std::size_t plant, int level)> model;
    /// The converged growth, or NaN.
    std::function<double(std::size_t plant, const control::ControlLaw&)> growth;
};

/// Minimises the converged growth: on ever finer models, until they have it right for the gain that
/// they give. That gain also has its delay margin on the plants themselves.
[[nodiscard]] control::Tuned tune_converged(const std::vector<control::SensedPlant>& on_grid,
                                            const GridLimit& limit,
                                            const control::TuningGoal& goal);

}  // namespace sweep::study
