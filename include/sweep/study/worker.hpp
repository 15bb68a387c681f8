#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "sweep/study/study.hpp"

namespace sweep::study {

/// The steps times the grid points after which a chunk of a simulation ends, at its next sample.
/// This takes about ten seconds on one core, which is what a kill can cost, and hides the cost of a
/// checkpoint.
inline constexpr double chunk_work = 2e8;

/// Turns the planner's tasks into records. A record depends on its task alone: the caches, which
/// hold what the tasks of the latest operating point share, only save time.
class Worker {
  public:
    /// Simulations run on so many threads.
    explicit Worker(Study study, int threads = 1, double work = chunk_work);
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;
    ~Worker();

    /// Takes what Planner::prepare gave. An exception in one of the task's results marks that one
    /// as failed, and the rest go on. A last record whose subject is all zeros is a checkpoint.
    [[nodiscard]] std::vector<Record> run(std::string_view input);

  private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace sweep::study
