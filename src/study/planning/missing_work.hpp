#pragma once

#include <vector>

#include "quantities/task.hpp"
#include "sweep/study/planner.hpp"
#include "sweep/study/results.hpp"

// Compares what a study asks for with what the archive holds.

namespace sweep::study {

struct MissingWork {
    std::vector<Task> tasks;   // each with all its missing items; none waits for another
    std::vector<Task> checks;  // those that follow the verdicts, as these stand so far
    WorkCount count;           // of the cases, and of all evaluations but those checks
};

/// It leaves out the tasks that wait for an automatic weight.
[[nodiscard]] MissingWork find_missing_work(const Study& study, const Archive& archive,
                                            const Point& point);

/// MissingWork::checks alone, from fewer records.
[[nodiscard]] std::vector<Task> find_missing_checks(const Study& study, const Archive& archive,
                                                    const Point& point);

/// It carries the gain that an earlier revision found, if any did.
[[nodiscard]] Task design_task(const Study& study, const Archive& archive, const Point& point,
                               std::size_t controller);

/// Adds the evaluations of one loop. It has tasks only if it has a gain.
void add_evaluations(const Study& study, const LoopResults& loop, MissingWork& work);

}  // namespace sweep::study
