#pragma once

#include <vector>

#include "sweep/study/simulations.hpp"
#include "variables.hpp"

// The groups `simulation` and `slices` of a results file.

namespace sweep::store {

struct SimulationVariables {
    std::vector<Variable<study::SimulationResults>> of_controllers;
    std::vector<Variable<study::Run>> of_runs;
};

/// Those that the job calls for. They refer to `reasons`.
[[nodiscard]] SimulationVariables list_simulation_variables(const job::Simulate& simulate,
                                                            const FileAxes& axes, Reasons& reasons);

void write_simulation_attributes(const job::Simulate& simulate, io::GroupWriter& group);

/// For snapshots on the grid of `first`.
[[nodiscard]] std::vector<Variable<study::Snapshot>> list_slices(const study::Snapshot& first);

void write_slice_attributes(const study::Snapshot& first, io::GroupWriter& group);

}  // namespace sweep::store
