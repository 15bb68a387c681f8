#pragma once

#include <vector>

#include "statuses.hpp"
#include "sweep/study/simulations.hpp"

// The groups `simulation` and `slices` of a results file.

namespace sweep::store {

using study::Cells;
using study::Scope;
using study::Variable;

struct SimulationVariables {
    std::vector<Variable<study::SimulationResults>> of_controllers;
    std::vector<Variable<study::Run>> of_runs;
};

/// Those that the job calls for. They refer to `reasons`.
[[nodiscard]] SimulationVariables list_simulation_variables(const job::Simulate& simulate,
                                                            const io::Axis& wall, Reasons& reasons);

[[nodiscard]] io::Attributes simulation_attributes(const job::Simulate& simulate);

/// For snapshots on the grid of `first`.
[[nodiscard]] std::vector<Variable<study::Snapshot>> list_slices(const study::Snapshot& first);

[[nodiscard]] io::Attributes slice_attributes(const study::Snapshot& first);

}  // namespace sweep::store
