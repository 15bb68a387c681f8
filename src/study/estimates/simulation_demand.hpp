#pragma once

#include "sweep/study/estimate.hpp"

// What simulations take, by the solver's own guess. It shapes the schedule and never a result.

namespace sweep::study {

/// Of one run to the end time, on a current core.
[[nodiscard]] double guess_run_seconds(const Study& study, const Point& point);

/// Of all the runs at the point whose loop is closed by this one of Grid::controllers.
[[nodiscard]] double guess_simulation_seconds(const Study& study, const Point& point,
                                              std::size_t controller);

/// Adds the simulations to the estimate of the linear work, scaled to the speed of this processor.
void add_simulations(const Study& study, Estimate& estimate);

}  // namespace sweep::study
