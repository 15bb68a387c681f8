#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "sweep/study/study.hpp"

// What the archive holds for the simulations of a study, whose axes are those of job::Simulate.
// Sample, Optimum and Snapshot are stored in journals, so their `fields` never change.

namespace sweep::study {

/// Raise this with any change that moves a simulation's history, its initial field included, or
/// that changes the meaning of a dns::State. Journals then recompute the simulations alone.
inline constexpr std::uint32_t simulation_revision = 1;

/// As dns::Sample.
struct Sample {
    double time = 0;
    double energy = 0;
    double wave_energy = 0;  // the part that varies along x
    double friction_velocity = 0;
    std::complex<double> upper_wall{};  // the coefficient of v at the point's wavenumber
    std::complex<double> lower_wall{};
    double actuation = 0;          // the root mean square of v over both walls
    std::array<double, 3> tail{};  // the share of the energy at the spectrum's end in x, y and z

    static void fields(auto& self, auto& visit) {
        visit(self.time, self.energy, self.wave_energy, self.friction_velocity, self.upper_wall,
              self.lower_wall, self.actuation, self.tail[0], self.tail[1], self.tail[2]);
    }
};

/// The peak that the linear loop predicts for the initial perturbation.
struct Optimum {
    double time = absent;
    double growth = absent;

    static void fields(auto& self, auto& visit) { visit(self.time, self.growth); }
};

/// As dns::Snapshot: the fields on the grid, with x running fastest and z slowest.
struct Snapshot {
    double time = 0;
    std::vector<double> x, y, z;  // rising
    std::vector<float> u, v, w;   // with the laminar flow
    std::vector<float> q;         // the Q-criterion

    static void fields(auto& self, auto& visit) {
        visit(self.time, self.x, self.y, self.z, self.u, self.v, self.w, self.q);
    }
};

/// As dns::Fate, with `none` for a run that is not finished, has failed or was never made.
enum class Fate : std::uint8_t { none, undecided, laminar, transition };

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
    /// Of the first sample with a tail above the tolerance; absent if there is none.
    double under_resolved_time = absent;
    std::array<double, 3> largest_tail{absent, absent, absent};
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
    bool under_resolved = false;  // the run at either bound was
};

/// The simulations of one controller at one point.
struct SimulationResults {
    std::vector<Run> runs;                // for each of Simulate::energies
    Bracket bracket;                      // `not_requested` unless the job searches for thresholds
    double laminar_friction = absent;     // the friction velocity of the laminar flow
    double transition_friction = absent;  // and the one that counts as turbulent
};

/// `controller` counts in Simulate::controllers. Where the job leaves it out, all is
/// `not_requested`; where it lacks a gain, all that was asked for has the status of its design.
[[nodiscard]] SimulationResults read_simulations(const Study& study, const Archive& archive,
                                                 const Point& point, std::size_t controller);

/// Names the content of the snapshot at Simulate::snapshots[index], and reads no archive. It is
/// all zeros if the run's history does not reach that time.
[[nodiscard]] Subject snapshot_subject(const Study& study, const Run& run, std::size_t index);

/// `ok` or `pending`, or `not_requested` if the run has ended before that time.
[[nodiscard]] Result<Snapshot> read_snapshot(const Study& study, const Archive& archive,
                                             const Run& run, std::size_t index);

/// A run with a greater tail in any direction is under-resolved.
[[nodiscard]] double tail_tolerance();

}  // namespace sweep::study
