#pragma once

#include <functional>
#include <span>
#include <vector>

#include "sweep/study/simulations.hpp"

namespace sweep::study {

/// A run, and its position in Simulate::energies.
struct Rung {
    std::size_t energy = 0;
    Run run;
};

struct Bisection {
    std::vector<Rung> visited;   // in order; only the last can be pending
    std::size_t later_runs = 0;  // at most this many follow a pending one
    Bracket bracket;
};

/// The most runs that a search among so many energies takes.
[[nodiscard]] std::size_t most_runs(std::size_t energies);

/// Bisects the rising `energies` as far as `read_run` knows their fates. It goes down from a
/// transition or a failure, and up from any other run.
[[nodiscard]] Bisection bisect(std::span<const double> energies,
                               const std::function<Run(std::size_t)>& read_run);

}  // namespace sweep::study
