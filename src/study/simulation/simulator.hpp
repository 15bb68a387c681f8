#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "sweep/study/study.hpp"

namespace sweep::study {

/// Whether a task is a chunk of a simulation, and so not a Task.
[[nodiscard]] bool is_simulation(std::string_view input);

/// Runs chunks of simulations. No result depends on the threads or on where the chunks are cut, and
/// the solver that is kept from one chunk to the next only saves time.
class Simulator {
  public:
    Simulator(Study study, int threads, double work);
    Simulator(const Simulator&) = delete;
    Simulator& operator=(const Simulator&) = delete;
    ~Simulator();

    /// Takes what Planner::prepare gave. Returns a stretch of the history, perhaps a
    /// snapshot, and last a checkpoint, whose subject is all zeros as it is not for the archive.
    /// After an exception from the solver there is only the history, which says that it failed.
    [[nodiscard]] std::vector<Record> run(std::string_view input);

  private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace sweep::study
