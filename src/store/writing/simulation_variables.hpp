#pragma once

#include <vector>

#include "statuses.hpp"
#include "sweep/store/publish.hpp"
#include "sweep/study/simulations.hpp"

// The groups `simulation` and `slices` of a results file, and its folder of snapshots.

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
                                                                   channel::Walls moving,
                                                                   Reasons& reasons);
[[nodiscard]] std::vector<Variable<study::SimulationResults>> list_controller_variables(
    const job::Simulate& simulate, Reasons& reasons);

[[nodiscard]] io::Attributes simulation_attributes(const job::Simulate& simulate);

/// For snapshots on the grid of `first`.
[[nodiscard]] std::vector<Variable<study::Snapshot>> list_slices(const study::Snapshot& first);

[[nodiscard]] io::Attributes slice_attributes(const study::Snapshot& first);

/// Brings the folder of the results at `path`, "a-snapshots" for "a.h5", in line with the archive:
/// a .vtr file for each snapshot and a .pvd file for each run that has one. Files that are current
/// stay as they are, and those that came from this journal but are no longer wanted go. A file that
/// sweep did not write is never touched; if it is in the way, all the others are written and
/// io::WriteError is thrown.
void publish_snapshots(const study::Study& study, const study::Archive& archive,
                       const std::string& journal, std::filesystem::path path,
                       const Staging& staging);

}  // namespace sweep::store
