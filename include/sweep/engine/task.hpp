#pragma once

#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "sweep/engine/record.hpp"

namespace sweep::engine {

/// The two times are rough guesses. They steer the order of work and never change a result.
struct Task {
    Bytes input;
    std::uint64_t group = 0;   // tasks of one group share what a worker caches
    double seconds = 0;        // on a worker whose cache is warm
    double setup_seconds = 0;  // extra on a worker that is new to the group
    double later_seconds = 0;  // of all the tasks that finishing this one will release
    bool can_wait = false;     // it needs no cache and releases nothing, so it may fill the end
};

struct Progress {
    std::string summary{};   // such as "50 of 200 cases"
    bool shows_pace = true;  // false while what is done says nothing of the time left
    /// Sums of Task::seconds, with what the journal held at the start.
    double seconds_done = 0;
    double seconds = 0;
};

/// Decides what to compute. Only the master's main thread calls it, and every rank waits while it
/// does, so it should compute nothing itself. An exception from it ends the run.
class Source {
  public:
    virtual ~Source() = default;

    /// Some more tasks whose records the journal lacks, group after group. Empty means that
    /// there are no more, apart from those that `finished` releases.
    virtual std::vector<Task> draw() = 0;

    /// A task is about to be sent to its worker. Returns what the worker gets, which may add data
    /// that is too large to hold for every waiting task.
    [[nodiscard]] virtual Bytes prepare(Bytes input) { return input; }

    /// The task's records are now in the journal. Returns the tasks that this releases.
    virtual std::vector<Task> finished(const Task& task, const std::vector<Record>& records) = 0;

    /// The task threw. Returns the records that say so, which are then written to the journal
    /// and passed to `finished` like any others.
    virtual std::vector<Record> failed(const Task& task, const std::string& reason) = 0;

    /// Called often, first before any `draw`.
    [[nodiscard]] virtual Progress progress() const = 0;
};

/// A worker cannot be made. That ends the run, and fails no task.
class NoWorker : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

/// A worker can compute nothing more. The other ranks take its tasks.
class WorkerLost : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

/// Computes one task's records from its input. It may keep a cache and it may throw. Each rank has
/// one, which is made and called on a single thread that is not the main one.
using Worker = std::function<std::vector<Record>(const Bytes& input)>;

/// Makes a rank's worker from the briefing that the master sends to all, such as the job's text.
/// It is called before the rank's first task, if there is one. An exception ends the run.
using WorkerFactory = std::function<Worker(const Bytes& briefing)>;

}  // namespace sweep::engine
