#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "sweep/engine/journal.hpp"
#include "sweep/engine/task.hpp"

namespace sweep::engine {

struct RunOptions {
    /// Goes to every rank's WorkerFactory.
    Bytes briefing;

    /// Called at intervals while there are new records, on a thread of its own, so it may use the
    /// journal but not the source. It never outlives `run`, and the last publication is left to
    /// the caller. An exception from it is logged as a warning.
    std::function<void()> publish;
    /// The pause between publications, or ten times what the last one took if that is longer.
    double publish_seconds = 60;

    /// Called every second with a line on the time so far, the progress and the time left. An
    /// exception from it ends the run.
    std::function<void(const std::string&)> report{};

    /// How long running tasks may take to finish after SIGUSR1. After SIGTERM or SIGINT, or a
    /// second signal, they are dropped almost at once.
    double grace_seconds = 20;
};

/// The work was given up before anything was changed, and may be tried again.
class Stopped : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

/// This process's place among the ranks. Make one, first thing in `main`:
///
///     Session session;
///     if (!session.is_master()) {
///         session.serve(make_worker);
///         return session.finish(0);
///     }
///     ...  // read the job, perhaps call session.run, write all output
///     return session.finish(exit_code);
///
/// The master may finish at any point, and no rank is left waiting. A process that neither mpirun
/// nor srun started is a master alone, and does not start MPI.
class Session {
  public:
    /// From here on SIGUSR1, SIGTERM and SIGINT only ask `run` to stop.
    /// The master gives up on a rank that is silent for `patience_seconds`. If MPI or the master
    /// itself is stuck for about as long, the process saves its work and exits with EX_TEMPFAIL.
    /// Throws std::runtime_error under the launcher of another MPI.
    explicit Session(double patience_seconds = 60);
    ~Session();

    [[nodiscard]] bool is_master() const;
    [[nodiscard]] int ranks() const;
    /// On the master: the name of each rank's processor.
    [[nodiscard]] std::vector<std::string> processors() const;

    /// On the master: runs the source's tasks on all ranks, this one included, until none is left
    /// or a signal comes. Returns the cause, such as "SIGTERM", if work is left, and otherwise may
    /// be called again. The journal is synced on return. Throws JournalError if it cannot be
    /// written, and whatever the source throws.
    std::string run(Source& source, Journal& journal, const WorkerFactory& make_worker,
                    const RunOptions& options);

    /// On the master: runs one task on this rank, and logs the activity unless it is over at once.
    /// Throws Stopped on a signal or if the worker is lost, and std::runtime_error if it throws.
    [[nodiscard]] std::vector<Record> run_alone(const Worker& worker, const Bytes& input,
                                                const std::string& activity);

    /// On the other ranks: computes for the master until it finishes.
    void serve(const WorkerFactory& make_worker);

    /// Dismisses the ranks, ends MPI and returns `exit_code`. If a dropped task is still running,
    /// or a rank does not answer, it flushes the standard streams and ends the process with that
    /// code instead, so release the lock first. The worker must own all that it uses, as a dropped
    /// task outlives `run`. One of several ranks must then exit, or is killed after a while.
    int finish(int exit_code);

  private:
    struct State;
    std::unique_ptr<State> state_;
};

/// Whether this process is alone or has rank 0, by what its launcher says. Needs no Session.
[[nodiscard]] bool is_first_process();

/// The MPI library's name and version, on one line. Needs no Session.
[[nodiscard]] std::string mpi_version();

}  // namespace sweep::engine
