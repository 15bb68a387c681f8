#pragma once

#include <vector>

#include "quantities/task.hpp"
#include "sweep/study/planner.hpp"
#include "sweep/study/results.hpp"

// Compares what a study asks for with what the archive holds.

namespace sweep::study {

/// The progress of all tasks but those of searches and simulations.
struct CaseStages {
    Stage evaluations{"evaluation"};  // Its seconds include the other quick work, such as designs.
    Stage tunings{"tuning"};
    Stage margins{"margin"};  // that follow the verdicts

    /// The job wants so many more items of the quantity, and so many more are done.
    void add(const Study& study, const Point& point, Quantity quantity, std::size_t controller,
             std::size_t wanted, std::size_t done);
    CaseStages& operator+=(const CaseStages& more);
};

struct MissingWork {
    std::vector<Task> tasks;   // each with all its missing items; none waits for another
    std::vector<Task> checks;  // those that follow the verdicts, as these stand so far
    WorkCount count;           // of the cases
    CaseStages stages;
};

/// What several points share is computed at the first of them.
[[nodiscard]] bool is_computed_at(const Study& study, const Point& point, Quantity quantity,
                                  std::size_t controller);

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
