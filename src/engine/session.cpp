#include "sweep/engine/session.hpp"

#include <cstdio>
#include <cstdlib>
#include <iostream>

#include "launcher.hpp"
#include "rank.hpp"
#include "sweep/engine/log.hpp"

namespace sweep::engine {
namespace {

/// How soon a signal ends a lone task.
constexpr Seconds lone_task_pause{0.05};
/// A lone task that takes no longer needs no line in the log.
constexpr Seconds unannounced_time{0.25};
/// By then every rank that can still act has given up on the others.
constexpr double patiences_to_exit = 3;

}  // namespace

struct Session::State : Rank {
    int rank = mailbox->rank();
    bool dismissed = false;
    bool has_left = false;
    /// After a stop or an error, ranks may still hold tasks whose results nobody expects.
    bool interrupted = false;

    ~State() {
        try {
            leave(EXIT_FAILURE);
        } catch (const std::exception& error) {
            log_error(error.what());
        }
    }

    void leave(int exit_code) {
        if (std::exchange(has_left, true)) {
            return;
        }
        executor.hold();
        std::cout.flush();
        static_cast<void>(std::fflush(nullptr));
        guard.expect_end(exit_code);
        if (rank == 0 && !dismiss_ranks(*this)) {
            mailbox->abort(exit_code);
        } else if (rank != 0 && !dismissed) {
            const auto refuse = [](const Bytes&) -> Worker {
                throw std::runtime_error("it has left the session");
            };
            serve_master(*this, refuse);
        }
        reception.reset();
        mailbox->close();
        guard.stand_down();
    }

    void begin_tasks() {
        if (rank != 0 || has_left || interrupted) {
            throw std::logic_error(
                "only the master can run tasks, and not after an error or the end");
        }
        interrupted = true;
    }
};

Session::Session(double patience_seconds) {
    catch_signals();
    state_.reset(new State{{Seconds(patience_seconds)}});
    if (ranks() == 1 && launcher::is_srun_with_peers()) {
        log_warning(
            "srun started several tasks, but MPI joined none to this one; if that was not "
            "meant, use srun --mpi=pmix, or mpirun");
    } else if (const std::string size = launcher::size();
               ranks() == 1 && !size.empty() && size != "1") {
        throw std::runtime_error("the launcher started " + size +
                                 " processes, but MPI joined none to this one, so the "
                                 "launcher belongs to another MPI; use the mpirun of " +
                                 mpi_version() + ", or build sweep with the other");
    }
}

bool is_first_process() { return launcher::rank().empty() || launcher::rank() == "0"; }

Session::~Session() = default;

bool Session::is_master() const { return state_->rank == 0; }

int Session::ranks() const { return state_->mailbox->ranks(); }

std::vector<std::string> Session::processors() const { return state_->mailbox->processors(); }

std::string Session::run(Source& source, Journal& journal, const WorkerFactory& make_worker,
                         const RunOptions& options) {
    State& state = *state_;
    state.begin_tasks();
    state.executor.brief(make_worker, options.briefing);
    std::string stopped_by = run_master(state, source, journal, options);
    state.interrupted = !stopped_by.empty();
    return stopped_by;
}

std::vector<Record> Session::run_alone(const Worker& worker, const Bytes& input,
                                       const std::string& activity) {
    State& state = *state_;
    state.begin_tasks();
    const Watchdog announcement(unannounced_time, [&] { log_info(activity); });
    state.executor.brief([worker](const Bytes&) { return worker; }, {});
    state.executor.submit({input});
    std::vector<Result> results;
    while (results.empty()) {
        results = state.executor.collect(lone_task_pause);
        if (const int signal = stop_request().signal; results.empty() && signal != 0) {
            throw Stopped("stopped by " + signal_name(signal) + " while " + activity);
        }
    }
    Result& result = results.front();
    if (result.status == Result::Status::lost) {
        throw Stopped("stopped while " + activity + ", since " + result.reason);
    }
    if (result.status != Result::Status::done) {
        throw std::runtime_error(result.reason);
    }
    state.interrupted = false;
    return std::move(result.records);
}

void Session::serve(const WorkerFactory& make_worker) {
    if (is_master() || state_->dismissed) {
        throw std::logic_error("only a rank other than the master can serve, and only once");
    }
    serve_master(*state_, make_worker);
    state_->dismissed = true;
}

int Session::finish(int exit_code) {
    if (ranks() > 1) {
        // No other rank waits for one that freezes on its way out, but the launcher does.
        die_within(patiences_to_exit * state_->patience);
    }
    state_->leave(exit_code);
    if (state_->executor.is_busy()) {
        // Returning would unload the libraries under the dropped task.
        std::_Exit(exit_code);
    }
    return exit_code;
}

}  // namespace sweep::engine
