#include <iostream>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "command_line.hpp"
#include "run.hpp"
#include "study_source.hpp"
#include "sweep/linalg/threads.hpp"
#include "sweep/store/choice.hpp"
#include "threads.hpp"

namespace {

using namespace sweep;

constexpr int exit_done = 0;
constexpr int exit_failed = 1;
constexpr int exit_refused = 2;
constexpr int exit_stopped = 75;  // EX_TEMPFAIL

/// The solvers free and allocate large matrices all the time. glibc would return each one to the
/// system, and fault its pages in again.
void keep_freed_memory() {
#ifdef __GLIBC__
    constexpr int largest_kept_block = 32 << 20;  // the most that glibc allows
    mallopt(M_MMAP_THRESHOLD, largest_kept_block);
    mallopt(M_TRIM_THRESHOLD, 2 * largest_kept_block);
#endif
}

int carry_out(const program::Request& request, engine::Session& session) {
    engine::set_up_logging(request.verbosity);
    if (request.inspect != nullptr) {
        engine::restore_default_signals();
        request.inspect(request);
        return exit_done;
    }
    const program::Ending ending = program::run_job(request, session);
    if (ending == program::Ending::stopped) {
        return exit_stopped;
    }
    return ending == program::Ending::done ? exit_done : exit_failed;
}

int complain(const char* prefix, const char* message, int exit_code) {
    std::cerr << std::string(prefix) + message + "\n";
    return exit_code;
}

int lead(int count, const char* const* words, engine::Session& session) {
    try {
        const int exit_code = carry_out(program::parse_command_line(count, words), session);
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
    } catch (const std::exception& error) {
        return complain("sweep: ", error.what(), exit_failed);
    }
}

}  // namespace

int main(int count, char** words) {
    keep_freed_memory();
    try {
        engine::Session session;
        linalg::use_one_blas_thread();
        if (!session.is_master()) {
            session.serve(program::worker_factory(program::choose_threads(session.ranks()).count));
            return session.finish(exit_done);
        }
        return session.finish(lead(count, words, session));
    } catch (const std::exception& error) {
        return complain("sweep: ", error.what(), exit_failed);
    }
}
