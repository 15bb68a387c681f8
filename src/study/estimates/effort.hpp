#pragma once

#include "sweep/study/estimate.hpp"

namespace sweep::study {

/// Guesses, in seconds on a current core. They shape the schedule and never a result.
struct Effort {
    double per_item = 0;
    double setup = 0;  // on a worker that is new to the point
    double items_at_point = 0;
};

[[nodiscard]] Effort guess_effort(const Study& study, const Point& point, Quantity quantity);

/// Of one item for this one of Grid::controllers, with its tuning or what it prepares for others.
[[nodiscard]] double guess_item_seconds(const Study& study, const Point& point, Quantity quantity,
                                        std::size_t controller);

/// About how many states the constraints of a singular E fix. They cost almost nothing.
[[nodiscard]] double guess_bound_states(const Study& study);

/// In discrete time, each step of a delay adds a state for every input or sensor, whichever are
/// fewer. In continuous time this is 0.
[[nodiscard]] double delay_states(const Study& study, double delay);

/// Of all that is evaluated on one loop.
[[nodiscard]] double guess_evaluation_seconds(const Study& study, const Point& point,
                                              std::size_t controller);

struct TrialCounts {
    double screenings = 0;
    double confirmations = 0;

    [[nodiscard]] double seconds(const Study& study, const Point& point) const;
};

/// How many sets a search tries to settle the counts from `first` to `last`.
[[nodiscard]] TrialCounts guess_trials(const Study& study, const Point& point, std::size_t first,
                                       std::size_t last);

/// How many items of a quantity go into one task.
[[nodiscard]] std::size_t items_per_task(const Study& study, const Effort& effort);

/// The unit of docs/performance.md is the Schur form of a matrix of one size, and takes about this.
inline constexpr double typical_unit_seconds = 0.04;
/// What it takes on this processor.
[[nodiscard]] double measure_unit();
/// Whether work of so many units is much longer than it takes to measure this processor's speed.
[[nodiscard]] constexpr bool is_worth_timing(double units) { return units > 25; }

/// Of tuning one of Grid::controllers; 0 for a static gain of least cost.
[[nodiscard]] double guess_tuning_units(const Study& study, const Point& point,
                                        const Controller& controller);

/// A search for a shared layout goes round all its wavenumbers, so a worker keeps several ready.
struct SharedSearches {
    std::size_t kept = 0;
    double bytes = 0;
};
[[nodiscard]] SharedSearches guess_shared_searches(const Study& study);

// What simulations take, by the solver's own guess, is in simulation_demand.cpp.

/// Of one calm run to the end time, on a current core.
[[nodiscard]] double guess_run_seconds(const Study& study, const Point& point);

/// Of all the runs at the point whose loop is closed by this one of Grid::controllers.
[[nodiscard]] double guess_simulation_seconds(const Study& study, const Point& point,
                                              std::size_t controller);

/// Adds the simulations to the estimate of the linear work, scaled to the speed of this processor.
void add_simulations(const Study& study, Estimate& estimate);

}  // namespace sweep::study
