#include "sweep/engine/session.hpp"

#include <cstdio>
#include <cstdlib>
#include <iostream>

#include "launcher.hpp"
#include "master.hpp"
#include "periodic.hpp"
#include "serve.hpp"
#include "sweep/engine/log.hpp"

namespace sweep::engine {

struct Session::State {
    Seconds patience;
    std::unique_ptr<Mailbox> mailbox = std::make_unique<Mailbox>();  // null once finished
    int rank = mailbox->rank();
    int ranks = mailbox->ranks();
    Roll roll{ranks};
    Executor executor{};
    bool dismissed = false;
    /// After a stop or an error, ranks may still hold tasks whose results nobody expects.
    bool interrupted = false;
    std::string stopped_by{};

    void leave(int exit_code) {
        if (!mailbox) {
            return;
        }
        executor.hold();
        std::cout.flush();
        static_cast<void>(std::fflush(nullptr));
        if (rank == 0 && !dismiss_ranks(*mailbox, roll, patience)) {
            Mailbox::abort(exit_code);
        } else if (rank != 0 && !dismissed) {
            const auto refuse = [](const Bytes&) -> Worker {
                throw std::runtime_error("it has left the session");
            };
            serve_master(*mailbox, executor, refuse, patience);
        }
        // MPI's end waits for every rank, and one may freeze after its farewell.
        const Periodic deadline(patience, [&]() -> Seconds {
            if (rank == 0) {
                log_warning("MPI does not end, so a rank must be frozen; ending without it");
                std::_Exit(exit_code);
            }
            return patience;
        });
        mailbox.reset();
    }
};

Session::Session(double patience_seconds) {
    catch_signals();
    state_.reset(new State{Seconds(patience_seconds)});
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

Session::~Session() {
    try {
        state_->leave(EXIT_FAILURE);
    } catch (const std::exception& error) {
        log_error(error.what());
    }
}

bool Session::is_master() const { return state_->rank == 0; }

int Session::ranks() const { return state_->ranks; }

std::vector<std::string> Session::processors() const { return state_->mailbox->processors(); }

Outcome Session::run(Source& source, Journal& journal, const WorkerFactory& make_worker,
                     const RunOptions& options) {
    State& state = *state_;
    if (!state.stopped_by.empty()) {
        return {0, 0, source.draw().empty() ? "" : state.stopped_by, 0};
    }
    if (!is_master() || !state.mailbox || state.interrupted) {
        throw std::logic_error("only the master can run tasks, and not after an error or the end");
    }
    state.interrupted = true;
    state.executor.brief(make_worker, options.briefing);
    Master master(*state.mailbox, state.roll, state.patience, state.executor, source, journal,
                  options);
    Outcome outcome = master.run();
    state.interrupted = master.stop().signal != 0;
    if (state.interrupted) {
        state.stopped_by = signal_name(master.stop().signal);
    }
    return outcome;
}

void Session::serve(const WorkerFactory& make_worker) {
    if (is_master() || state_->dismissed) {
        throw std::logic_error("only a rank other than the master can serve, and only once");
    }
    serve_master(*state_->mailbox, state_->executor, make_worker, state_->patience);
    state_->dismissed = true;
}

int Session::finish(int exit_code) {
    state_->leave(exit_code);
    if (state_->executor.is_busy()) {
        // Returning would unload the libraries under the dropped task.
        std::_Exit(exit_code);
    }
    return exit_code;
}

}  // namespace sweep::engine
