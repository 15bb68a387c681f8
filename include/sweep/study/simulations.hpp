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
using Start = job::Simulate::Start;

/// The points of a grid in x, y and z.
using Resolution = std::array<int, 3>;
/// Some of x, y and z.
using Directions = std::array<bool, 3>;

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
    /// Entry i is at Simulate::time_of(i). It ends early if the run is pending or has failed. In a
    /// search for a threshold it goes on until the fate is clear.
    std::vector<Sample> history{};
    Start start = Start::none;
    Resolution grid{};  // zeros while its gains are not known
    Optimum optimum{};
    Fate fate = Fate::none;
    double transition_time = absent;
    double decision_time = absent;  // as in dns::Outcome, of a finished run
    /// Of the first sample with a tail above the tolerance, up to the decision and after it; absent
    /// if there is none.
    double under_resolved_time = absent;
    double late_under_resolved_time = absent;
    /// Where the tail was too large at under_resolved_time. What follows tells less, since a
    /// pile-up at the end of one spectrum spills into the others.
    Directions is_coarse{};
    bool is_abandoned = false;  // a search's repeat that ended as soon as it was under-resolved
    /// The end time that should settle an undecided run; +inf if none is sure to.
    double settling_time = absent;
    Subject subject{};  // all zeros while its gains are not known
};

/// The threshold lies above `lower`, and at or below `upper`. Only decided and resolved runs give
/// these, and the reason says why one is absent or they are not neighbours. A search that is over
/// is `ok`, or `not_converged` as its runs are; `unresolved` if its budget did not suffice; or
/// `failed` if it is incomplete. A pending one has the bounds that are established so far.
struct Bracket : ResultStatus {
    double lower = absent;  // the highest energy from which every field became laminar
    double upper = absent;  // the lowest energy from which one had a transition
    Resolution lower_grid{};
    Resolution upper_grid{};
    Start start = Start::none;  // the field with the lowest threshold
    // What keeps a run next to the threshold from giving a bound:
    bool incomplete = false;  // it has failed
    bool undecided = false;   // it had not died away by the latest time
    bool under_resolved = false;
    double settling_time = absent;  // of an undecided one

    /// Any status but `ok` replaces the present one, unless that is `failed`.
    void add_reason(Status given, const std::string& text) {
        status = given == Status::ok || status == Status::failed ? status : given;
        reason += (reason.empty() ? "" : "; ") + text;
    }
};

/// The simulations of one controller at one point, with one seed.
struct SimulationResults {
    /// For each of Simulate::energies. Of a search's runs at one energy, it is that with a
    /// transition if there is one, on the finest grid.
    std::vector<Run> runs;
    Bracket bracket;                      // `not_requested` unless the job searches for thresholds
    Optimum optimum{};                    // of the initial field; in a search, of Bracket::start
    double laminar_friction = absent;     // the friction velocity of the laminar flow
    double transition_friction = absent;  // and the one that counts as turbulent
};

/// `controller` and `seed` count in the lists of job::Simulate. Where the job leaves it out, all is
/// `not_requested`; where it lacks a gain, all that was asked for has the status of its design.
[[nodiscard]] SimulationResults read_simulations(const Study& study, const Archive& archive,
                                                 const Point& point, std::size_t controller,
                                                 std::size_t seed = 0);

/// The length of the longest history that read_simulations gives, and at least of Simulate::times.
[[nodiscard]] std::size_t most_samples(const Study& study, const Archive& archive);

/// Names the content of the snapshot at Simulate::snapshots[index], and reads no archive. It is
/// all zeros if the run's history does not reach that time.
[[nodiscard]] Subject snapshot_subject(const Study& study, const Run& run, std::size_t index);

/// `ok` or `pending`, or `not_requested` if the run has ended before that time. It is on the job's
/// grid, even if the run's is finer.
[[nodiscard]] Result<Snapshot> read_snapshot(const Study& study, const Archive& archive,
                                             const Run& run, std::size_t index);

}  // namespace sweep::study
