#pragma once

#include "sweep/study/study.hpp"

namespace sweep::study {

/// What a whole study takes, from nothing.
struct Estimate {
    std::uint64_t cases = 0;
    /// With simulations, these are the ends of a range, which turbulence makes wide. Without, the
    /// second is 0.
    double core_seconds = 0;
    double most_core_seconds = 0;
    double worker_bytes = 0;  // the memory of each rank
    double master_bytes = 0;  // of rank 0
    double results_bytes = 0;
    double journal_bytes = 0;

    /// A search for a threshold counts the most runs that it may need, each to its latest time.
    std::uint64_t simulations = 0;
    /// The share of those, and of most_core_seconds, that is the searches' budget for finer grids.
    std::uint64_t finer_simulations = 0;
    double finer_core_seconds = 0;
    double checkpoint_bytes = 0;
    double snapshot_bytes = 0;  // of the VTK files
};

/// Computes and times a sample of the study's tasks on this processor, and scales that up. That
/// takes a few seconds at most, and less than the study would.
[[nodiscard]] Estimate estimate(const Study& study);

}  // namespace sweep::study
