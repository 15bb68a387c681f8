#pragma once

#include <cstddef>
#include <limits>

/// What a job may ask for. Each limit is far above real use, and low enough that a job past it is
/// refused within a second and 100 MB. docs/job-file.md lists them.
namespace sweep::job::limits {

inline constexpr std::size_t file_bytes = std::size_t{1} << 20;
inline constexpr int keys = 5'000;  // toml++ takes time quadratic in their number
inline constexpr int nesting = 10;  // of brackets, and of dots in a key; toml++ recurses on both

inline constexpr int min_points = 8;      // the wall conditions need that many
inline constexpr int max_points = 1'001;  // a matrix then takes 64 MB, and a rank holds dozens

inline constexpr int values = 100'000;  // of one key
inline constexpr int wavenumber_pairs = 1'000'000;
inline constexpr int methods = 200;
inline constexpr int sensors = 10'000;  // in a design, and the heights of the library
inline constexpr int order = 40;        // of a compensator; tuning one takes hours
inline constexpr double cases = 1e9;    // cells of the results: about 5,000 core-hours

inline constexpr double reynolds = 1e9;    // no allowed number of points resolves such a flow
inline constexpr double wavenumber = 1e4;  // nor such a wave

inline constexpr int min_grid = 4;          // the fewest points that keep a wave after dealiasing
inline constexpr int max_grid = 8'192;      // in x or z
inline constexpr double grid_points = 5e7;  // a snapshot then just fits a record of the journal
inline constexpr double least_box = 1e-4;   // half a wave of the largest wavenumber
inline constexpr double most_box = 1e4;

inline constexpr int simulations = 100'000;  // cells of the results
inline constexpr int bank = 10'000;          // designs of one
inline constexpr int seeds = 1'000;
inline constexpr int energies = 1'000;         // initial ones, or rungs of a threshold's ladder
inline constexpr double least_energy = 1e-20;  // well above the square of the rounding error
inline constexpr int samples = 100'000;        // of one simulation, after that at time 0
inline constexpr int snapshots = 1'000;        // likewise
inline constexpr double shortest_time = 1e-6;  // of a step, a sample interval or a simulation
inline constexpr double longest_time = 1e6;
inline constexpr double quickest_hardware = 1e-9;  // rounding would hide the plant behind less
inline constexpr double min_cfl = 1e-3;
inline constexpr double max_cfl = 0.8;  // the time scheme is unstable beyond

}  // namespace sweep::job::limits

namespace sweep::job {

/// The finite numbers that a key takes.
struct Domain {
    double least = std::numeric_limits<double>::lowest();
    double most = std::numeric_limits<double>::max();
    bool whole = false;
    int max_values = limits::values;

    /// As `least`: any number above zero.
    static constexpr double positive = std::numeric_limits<double>::min();
};

inline constexpr Domain wavenumber_domain{-limits::wavenumber, limits::wavenumber};
inline constexpr Domain reynolds_domain{Domain::positive, limits::reynolds};
inline constexpr Domain delay_domain{0, limits::longest_time};
inline constexpr Domain count_domain{1, limits::sensors, true, limits::sensors};
inline constexpr Domain height_domain{-1, 1, false, limits::sensors};

}  // namespace sweep::job
