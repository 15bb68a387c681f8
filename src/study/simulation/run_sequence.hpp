#pragma once

#include <optional>
#include <set>
#include <string>

#include "simulation_task.hpp"
#include "sweep/study/planner.hpp"

// A sequence is simulation work that goes step by step: one run from a given energy, or one whole
// search for a threshold. They are numbered in row-major order over (point, controller, seed,
// energy).

namespace sweep::study {

/// For one controller at one point.
[[nodiscard]] std::size_t sequences_per_loop(const Study& study);
[[nodiscard]] std::size_t sequence_count(const Study& study);
[[nodiscard]] std::size_t first_sequence(const Study& study, std::uint64_t point,
                                         std::size_t controller);

/// What any run counts as in the progress.
[[nodiscard]] std::size_t samples_per_run(const Study& study);

/// A search for a threshold counts the most runs that it may still need as pending.
struct RunCounts {
    std::array<std::uint64_t, status_names.size()> runs{};  // by Status
    std::uint64_t samples_done = 0;       // a run that has ended counts as samples_per_run
    std::uint64_t missing_snapshots = 0;  // at times that the runs have passed
};

struct SequenceState {
    RunCounts counts;
    std::optional<Ticket> next;  // if it has work that can start
};

/// Compares the sequence with the storage. The runs in `given_up` are not tried again.
[[nodiscard]] SequenceState read_sequence(const Study& study, const Storage& storage,
                                          std::size_t sequence, const std::set<Subject>& given_up);

/// Starts from the latest checkpoint that lies on the run's history and before what is missing,
/// or else from time 0. The history is finished first, and then replayed for earlier snapshots.
[[nodiscard]] Chunk plan_chunk(const Study& study, const Storage& storage, const Ticket& ticket);

/// For messages: "the simulation of bt:13 at (1, 1) for Re = 3000 from the energy 5e-05".
[[nodiscard]] std::string describe(const Study& study, const Ticket& ticket);

}  // namespace sweep::study
