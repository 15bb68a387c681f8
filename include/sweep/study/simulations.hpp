#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "sweep/dns/sample.hpp"
#include "sweep/study/study.hpp"

// What the archive holds for the simulations of a study, whose axes are those of job::Simulate.

namespace sweep::study {

using dns::Fate;
using dns::Sample;
using dns::Snapshot;

/// The peak that the linear loop predicts for the initial perturbation. Journals store it.
struct Optimum {
    double time = absent;
    double growth = absent;

    static void fields(auto& self, auto& visit) { visit(self.time, self.growth); }
};

inline constexpr std::array<std::string_view, 4> fate_names = {"none", "undecided", "laminar",
                                                               "transition"};

/// One simulation. A finished one is `ok`, or `not_converged` if a gain in its loop is.
struct Run : ResultStatus {
    /// Entry i is at Simulate::times[i]. It is shorter than that axis if the run is pending, has
    /// failed, or was ended by a threshold search.
    std::vector<Sample> history{};
    Optimum optimum{};
    Fate fate = Fate::none;
    double transition_time = absent;
    double decision_time = absent;  // as in dns::Outcome, of a finished run
    /// Of the first sample with a tail above the tolerance, up to the decision and after it; absent
    /// if there is none.
    double under_resolved_time = absent;
    double late_under_resolved_time = absent;
    /// The end time that should settle an undecided run; +inf if none is sure to.
    double settling_time = absent;
    Subject subject{};  // all zeros while its gains are not known
};

/// The threshold lies above `lower`, and at or below `upper`. A search that is over is `ok`, or
/// `not_converged` as its runs are, or `failed` if it is incomplete. A pending one has the bounds
/// that are known so far.
struct Bracket : ResultStatus {
    double lower = absent;    // the highest energy without a transition; absent if there is none
    double upper = absent;    // the lowest energy with one; absent if there is none
    bool incomplete = false;  // a failed run lies between the two, and keeps them apart
    bool undecided = false;   // the run at `lower` had not died away by the end time
    bool under_resolved = false;    // the run at either bound was
    double settling_time = absent;  // of an undecided run at `lower`
};

/// The simulations of one controller at one point, with one seed.
struct SimulationResults {
    std::vector<Run> runs;                // for each of Simulate::energies
    Bracket bracket;                      // `not_requested` unless the job searches for thresholds
    double laminar_friction = absent;     // the friction velocity of the laminar flow
    double transition_friction = absent;  // and the one that counts as turbulent
};

/// `controller` and `seed` count in the lists of job::Simulate. Where the job leaves it out, all is
/// `not_requested`; where it lacks a gain, all that was asked for has the status of its design.
[[nodiscard]] SimulationResults read_simulations(const Study& study, const Archive& archive,
                                                 const Point& point, std::size_t controller,
                                                 std::size_t seed = 0);

/// Names the content of the snapshot at Simulate::snapshots[index], and reads no archive. It is
/// all zeros if the run's history does not reach that time.
[[nodiscard]] Subject snapshot_subject(const Study& study, const Run& run, std::size_t index);

/// `ok` or `pending`, or `not_requested` if the run has ended before that time.
[[nodiscard]] Result<Snapshot> read_snapshot(const Study& study, const Archive& archive,
                                             const Run& run, std::size_t index);

}  // namespace sweep::study
