#pragma once

#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "sweep/study/simulations.hpp"

namespace sweep::study {

/// What tells apart the runs of one loop with one seed.
struct Trial {
    std::uint64_t energy = 0;  // in Simulate::energies
    Start start = Start::none;
    Resolution grid{};
    /// It repeats an under-resolved run, and so is of no use once it is under-resolved too.
    bool is_repeat = false;

    static void fields(auto& self, auto& visit) {
        visit(self.energy, self.start, self.grid[0], self.grid[1], self.grid[2], self.is_repeat);
    }
};

/// The grids that a search for a threshold may use. A refinement adds half to the points in one
/// direction, or in x and z the little more that suits a Fourier transform.
struct FinerGrids {
    Resolution coarsest{};
    int refinements = 0;  // the most, in all directions together

    /// Whether the grid is within that number, and within the limits of any job.
    [[nodiscard]] bool allows(const Resolution& grid) const;

    /// Refined once in each of the directions; empty if that is not allowed.
    [[nodiscard]] std::optional<Resolution> refined(Resolution grid, const Directions& where) const;

    /// With all the refinements that are allowed, spread evenly over the directions.
    [[nodiscard]] Resolution finest() const;
};

/// What a search for a threshold may try.
struct SearchSpace {
    std::span<const double> energies;  // the rungs of the ladder, rising
    std::vector<Start> starts;         // distinct fields, in the order in which they are tried
    FinerGrids grids;

    /// Enough to bisect the ladder from each field.
    [[nodiscard]] std::size_t most_first_runs() const;
    /// Enough to do so again, and to take each run at a bound through all its refinements.
    [[nodiscard]] std::size_t most_finer_runs() const;
    [[nodiscard]] std::size_t most_runs() const { return most_first_runs() + most_finer_runs(); }
};

struct Visit {
    Trial trial;
    Run run;
};

struct ThresholdSearch {
    std::deque<Visit> visited;   // in order; only the last can be pending
    std::size_t later_runs = 0;  // at most this many follow a pending one
    /// For each rung that was tried, the one of `visited` that stands for it.
    std::map<std::size_t, std::size_t> rungs{};
    Bracket bracket{};
};

/// Searches as far as `read_run` knows the fates. A rung lies above the threshold if any field
/// causes a transition there, or a failure. The search bisects the ladder, and repeats the runs at
/// its bounds on finer grids until they are resolved. Where that changes a fate, it goes on from
/// the next rung on the finer grid.
[[nodiscard]] ThresholdSearch search_threshold(const SearchSpace& space,
                                               const std::function<Run(const Trial&)>& read_run);

}  // namespace sweep::study
