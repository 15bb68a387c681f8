#pragma once

#include <vector>

#include "statuses.hpp"
#include "sweep/study/simulations.hpp"

// The groups `simulation` and `slices` of a results file.

namespace sweep::store {

using study::Cells;
using study::Scope;
using study::Variable;

/// Those that the job calls for. They refer to `reasons`.
[[nodiscard]] std::vector<Variable<study::Run>> list_run_variables(const job::Simulate& simulate,
                                                                   const io::Axis& wall,
                                                                   Reasons& reasons);
[[nodiscard]] std::vector<Variable<study::SimulationResults>> list_controller_variables(
    const job::Simulate& simulate, Reasons& reasons);

[[nodiscard]] io::Attributes simulation_attributes(const job::Simulate& simulate);

/// For snapshots on the grid of `first`.
[[nodiscard]] std::vector<Variable<study::Snapshot>> list_slices(const study::Snapshot& first);

[[nodiscard]] io::Attributes slice_attributes(const study::Snapshot& first);

}  // namespace sweep::store
