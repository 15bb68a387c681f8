#include "threshold.hpp"

#include <fmt/format.h>

#include <bit>
#include <cmath>

namespace sweep::study {
namespace {

/// The runs on either side of the threshold, and a failed one between them.
struct Bounds {
    const Rung* lower = nullptr;
    const Rung* upper = nullptr;
    const Rung* obstacle = nullptr;
};

/// A bisection closes in, so the latest run of each kind is the nearest.
Bounds find_bounds(const std::vector<Rung>& visited) {
    Bounds bounds;
    for (const Rung& rung : visited) {
        if (rung.run.status == Status::failed) {
            bounds.obstacle = &rung;
        } else if (rung.run.fate == Fate::transition) {
            bounds.upper = &rung;
            bounds.obstacle = nullptr;
        } else if (rung.run.has_value()) {
            bounds.lower = &rung;
        }
    }
    return bounds;
}

Bracket to_bracket(std::span<const double> energies, const std::vector<Rung>& visited) {
    const auto [lower, upper, obstacle] = find_bounds(visited);
    const auto is_under_resolved = [](const Rung* rung) {
        return rung != nullptr && !std::isnan(rung->run.under_resolved_time);
    };
    Bracket bracket{visited.back().run};
    bracket.lower = lower != nullptr ? energies[lower->energy] : absent;
    bracket.upper = upper != nullptr ? energies[upper->energy] : absent;
    bracket.undecided = lower != nullptr && lower->run.fate == Fate::undecided;
    bracket.settling_time = bracket.undecided ? lower->run.settling_time : absent;
    bracket.under_resolved = is_under_resolved(lower) || is_under_resolved(upper);
    if (obstacle != nullptr && bracket.status != Status::pending) {
        bracket.incomplete = true;
        bracket.status = Status::failed;
        bracket.reason = fmt::format("the run from {:.3g} failed: {}", energies[obstacle->energy],
                                     obstacle->run.reason);
    }
    return bracket;
}

}  // namespace

std::size_t most_runs(std::size_t energies) { return std::bit_width(energies); }

Bisection bisect(std::span<const double> energies,
                 const std::function<Run(std::size_t)>& read_run) {
    Bisection search;
    for (std::size_t first = 0, end = energies.size(); first < end;) {
        const std::size_t middle = (first + end - 1) / 2;
        const Run& run = search.visited.emplace_back(Rung{middle, read_run(middle)}).run;
        if (run.status == Status::pending) {
            search.later_runs = most_runs(end - first) - 1;
            break;
        }
        if (run.status == Status::failed || run.fate == Fate::transition) {
            end = middle;
        } else {
            first = middle + 1;
        }
    }
    search.bracket = to_bracket(energies, search.visited);
    return search;
}

}  // namespace sweep::study
