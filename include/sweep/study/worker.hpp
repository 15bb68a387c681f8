#pragma once

#include "sweep/engine/task.hpp"
#include "sweep/study/study.hpp"

namespace sweep::study {

/// The steps times the grid points after which a chunk of a simulation ends, at its next sample.
/// That is ten seconds on one core, which a kill can cost, and hides the cost of a checkpoint.
inline constexpr double chunk_work = 2e8;

/// Turns what Planner::prepare gave into records. They depend on the task alone: the caches, which
/// hold what the tasks of the latest operating point share, only save time. An exception in one of
/// the task's results marks that one as failed, and the rest go on. `threads` is for simulations.
[[nodiscard]] engine::Worker make_worker(const Study& study, int threads = 1,
                                         double work = chunk_work);

/// Tasks for one result each, whose records together say what those of the task would.
[[nodiscard]] std::vector<std::string> split_task(const std::string& input);

/// For one of several such tasks: one that only records that it has failed.
[[nodiscard]] std::string give_up(const std::string& input, const std::string& reason);

}  // namespace sweep::study
