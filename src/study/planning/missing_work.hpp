#pragma once

#include <vector>

#include "quantities/task.hpp"
#include "sweep/study/planner.hpp"
#include "sweep/study/results.hpp"

// Compares what a study asks for with what the archive holds.

namespace sweep::study {

struct MissingWork {
    std::vector<Task> tasks;   // each with all its missing items; none waits for another
    std::vector<Task> checks;  // those of Coverage::recommended, for the designs recommended so far
    WorkCount count;           // of the cases, and of all evaluations but those checks
};

[[nodiscard]] MissingWork find_missing_work(const Study& study, const Archive& archive,
                                            const Point& point);

/// MissingWork::checks alone, from fewer records.
[[nodiscard]] std::vector<Task> find_missing_checks(const Study& study, const Archive& archive,
                                                    const Point& point);

/// Adds the evaluations of one loop. It has tasks only if it has a gain.
void add_evaluations(const Study& study, const Point& point, const LoopResults& loop,
                     MissingWork& work);

}  // namespace sweep::study
