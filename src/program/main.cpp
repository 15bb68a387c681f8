#include <atomic>
#include <csignal>
#include <cstdlib>
#include <iostream>

#include "check.hpp"
#include "command_line.hpp"
#include "output.hpp"
#include "run.hpp"
#include "sweep/engine/codec.hpp"
#include "sweep/linalg/threads.hpp"
#include "sweep/store/choice.hpp"
#include "workers.hpp"

namespace {

using namespace sweep;

constexpr int exit_done = 0;
constexpr int exit_failed = 1;
constexpr int exit_refused = 2;
constexpr int exit_stopped = 75;  // EX_TEMPFAIL

int complain(const char* prefix, const char* message, int exit_code) {
    std::cerr << std::string(prefix) + message + "\n";
    return exit_code;
}

/// Turns what the action throws into a message and an exit code.
int guarded(const auto& action) {
    try {
        const int exit_code = action();
        if (!std::cout.flush()) {
            return complain("sweep: ", "cannot write to standard output", exit_failed);
        }
        return exit_code;
    } catch (const job::JobError& error) {
        return complain("", error.what(), exit_refused);
    } catch (const program::Refusal& error) {
        return complain("sweep: ", error.what(), exit_refused);
    } catch (const store::BadChoice& error) {
        return complain("sweep: ", error.what(), exit_refused);
    } catch (const io::ReadError& error) {
        return complain("sweep: ", error.what(), exit_refused);
    } catch (const engine::Stopped& error) {
        return complain("sweep: ", error.what(), exit_stopped);
    } catch (const std::exception& error) {
        return complain("sweep: ", error.what(), exit_failed);
    }
}

std::atomic<bool> has_returned = false;

/// LAPACK's error handler, like any STOP in Fortran, would end the process with the code 0.
void refuse_early_success() {
    if (!has_returned) {
        std::_Exit(complain("sweep: ", "a library has ended this process", exit_failed));
    }
}

/// In the process of the tasks. Returns an exit code, and after `exit_done` the packed study.
std::vector<engine::Record> load_and_check(const program::Request& request,
                                           const engine::Bytes& job_text) {
    engine::Bytes packed;
    const int exit_code = guarded([&] {
        study::PlantNotes notes;
        const study::Study study =
            program::load_study(job::parse_job(job_text, request.file.string()), &notes);
        program::require_writable(program::output_path(request, study.job()),
                                  program::input_paths(study));
        program::check_and_warn(study, notes);
        packed = study.pack();
        return exit_done;
    });
    std::vector<engine::Record> records(2);
    records.front().payload = engine::encode(exit_code);
    records.back().payload = std::move(packed);
    return records;
}

int run(const program::Request& request, engine::Session& session,
        const engine::Isolation& isolation) {
    // The job may come from a pipe, which can be read only once.
    std::vector<engine::Record> checked = session.run_alone(
        program::checker(isolation, request.file), job::read_job(request.file).text,
        "reading and checking " + request.file.string());
    if (const int exit_code = engine::decode<int>(checked.front().payload);
        exit_code != exit_done) {
        return exit_code;
    }
    const auto study = study::Study::unpack(std::exchange(checked, {}).back().payload);
    const program::Ending ending = program::run_job(request, study, session, isolation);
    if (ending == program::Ending::stopped) {
        return exit_stopped;
    }
    return ending == program::Ending::done ? exit_done : exit_failed;
}

int run_on_all_ranks(const program::Request& request) {
    const engine::Isolation isolation =
        program::isolate_workers(std::bind_front(load_and_check, request), request.rank_timeout);
    engine::Session session(request.rank_timeout);
    if (!session.is_master()) {
        const int threads = program::choose_threads(session.ranks()).count;
        session.serve(program::worker_factory(isolation, threads));
        return session.finish(exit_done);
    }
    return session.finish(guarded([&] { return run(request, session, isolation); }));
}

/// Only a run starts MPI, which can fail where no launcher was meant, as in a shell from srun. All
/// else is left to the first process.
int carry_out(int count, const char* const* words) {
    program::Request request;
    try {
        request = program::parse_command_line(count, words);
    } catch (const program::Refusal&) {
        if (engine::is_first_process()) {
            throw;
        }
        return exit_done;
    }
    linalg::use_one_blas_thread();
    engine::set_up_logging(request.verbosity);
    if (request.inspect == nullptr) {
        return run_on_all_ranks(request);
    }
    if (engine::is_first_process()) {
        std::signal(SIGXFSZ, SIG_IGN);  // A write then fails, and says why.
        request.inspect(request);
    }
    return exit_done;
}

}  // namespace

int main(int count, char** words) {
    program::keep_freed_memory();
    std::atexit(refuse_early_success);
    const int exit_code = guarded([&] { return carry_out(count, words); });
    has_returned = true;
    return exit_code;
}
