#pragma once

#include <memory>
#include <thread>
#include <vector>

#include "clock.hpp"
#include "message.hpp"
#include "sweep/engine/task.hpp"

namespace sweep::engine {

/// A rank's computing thread. It runs tasks in order and gives one result for each. The main thread
/// stays free for messages and signals, however long a task takes.
class Executor {
  public:
    Executor();
    /// Does not wait for a running task, which is left to itself.
    ~Executor();

    /// Later tasks go to a worker that is made from these.
    void brief(WorkerFactory make_worker, Bytes briefing);
    void submit(std::vector<Bytes> inputs);
    /// Skips the tasks that have not begun.
    void hold();

    /// The results since the last call. Waits up to `patience` if there are none.
    [[nodiscard]] std::vector<Result> collect(Seconds patience);
    /// Whether a task is running or waiting.
    [[nodiscard]] bool is_busy() const;

  private:
    struct Shared;
    std::shared_ptr<Shared> shared_;
    std::thread thread_;
};

}  // namespace sweep::engine
