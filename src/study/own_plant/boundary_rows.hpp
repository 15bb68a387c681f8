#pragma once

#include <optional>

#include "plant_files.hpp"

// The rows by which a discretised equation states its boundaries. See docs/own-plant.md.

namespace sweep::study {

/// The rows that hold their unknown at zero, rising. `stated` is plant.dirichlet. Complains of rows
/// that could mean something else as well.
[[nodiscard]] Rows find_dirichlet_rows(const OwnPlant& plant, std::optional<bool> stated,
                                       PlantFiles& files);

/// Rewrites each of those as the constraint 0 = x, so that no matrix has its unknown otherwise.
void hold_at_zero(const Rows& rows, OwnPlant& plant);

/// The states that only the input moves, such as driven walls, unless that is all of them.
[[nodiscard]] Rows driven_states(const OwnPlant& plant);

}  // namespace sweep::study
