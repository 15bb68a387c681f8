#pragma once

#include <vector>

#include "statuses.hpp"
#include "sweep/study/simulations.hpp"

// The groups `simulation` and `slices` of a results file.

namespace sweep::store {

using study::Cells;
using study::Scope;
using study::Variable;

/// The meanings of the flags that name an initial field: 0, and then job::Simulate::Start from 1.
inline constexpr std::array<std::string_view, 4> start_flags = {
    "not_run", job::Simulate::start_names[0], job::Simulate::start_names[1],
    job::Simulate::start_names[2]};

/// Those that the job calls for, with room for so many samples. They refer to `reasons`.
[[nodiscard]] std::vector<Variable<study::Run>> list_run_variables(const job::Simulate& simulate,
                                                                   std::size_t samples,
                                                                   const io::Axis& wall,
                                                                   Reasons& reasons);
[[nodiscard]] std::vector<Variable<study::SimulationResults>> list_controller_variables(
    const job::Simulate& simulate, Reasons& reasons);

[[nodiscard]] io::Attributes simulation_attributes(const job::Simulate& simulate);

/// For snapshots on the grid of `first`.
[[nodiscard]] std::vector<Variable<study::Snapshot>> list_slices(const study::Snapshot& first);

[[nodiscard]] io::Attributes slice_attributes(const study::Snapshot& first);

}  // namespace sweep::store
