#pragma once

#include <memory>
#include <stdexcept>

#include "sweep/engine/task.hpp"

namespace sweep::engine {

/// The process of a task has ended. The message says how, as in "SIGSEGV" or "exit code 1".
class Crash : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

/// Runs a rank's tasks in a process of their own, so that a crash costs one task and not the run.
///
/// It is not safe to fork once MPI or any thread has started. So the constructor, which must come
/// before both, forks a supervisor that does nothing but fork such processes and say how each
/// ended. All of them end with the rank.
class Isolation {
  public:
    /// A process that has a task and uses no processor time for `patience_seconds` has crashed.
    Isolation(const WorkerFactory& make_worker, double patience_seconds);

    /// A worker that passes its tasks on to one from `make_worker`. After it has thrown Crash, its
    /// next task gets a new process, unless the supervisor is gone too: then it throws WorkerLost.
    /// Only one such worker may exist at a time.
    [[nodiscard]] Worker make_worker(const Bytes& briefing) const;

  private:
    class Supervisor;
    class Process;
    std::shared_ptr<Supervisor> supervisor_;
};

}  // namespace sweep::engine
