// Runs a job as the program does, with each task timed. It then replays those times through the
// real planner and scheduler, as a simulation of the job on many ranks.
//
//     mpirun -n 2 benchmark_replay JOB.toml --output RESULTS.h5
//
// The times go to the folder RESULTS.h5.times. A second call resumes the run, or only replays it.

#include <cstdio>
#include <limits>
#include <set>
#include <utility>

#include "program/check.hpp"
#include "program/run.hpp"
#include "program/study_source.hpp"
#include "program/workers.hpp"
#include "scratch.hpp"
#include "simulation.hpp"
#include "sweep/engine/log.hpp"
#include "sweep/linalg/threads.hpp"
#include "task_times.hpp"

namespace {

using namespace sweep;
using namespace engine::testing;

/// Half of the master's longest pause between polls, and far more than a network takes.
constexpr double latency_seconds = 1e-3;
/// For two MPI calls and a write to the journal. The planner's and scheduler's time is measured.
constexpr double message_seconds = 20e-6;

/// A simulated worker, which like the real one caches only its latest operating point.
struct Cache {
    std::uint64_t point = std::numeric_limits<std::uint64_t>::max();
    std::set<study::Quantity> filled;

    double setup_seconds(const study::Task& task, const RunTimes& times) {
        if (std::exchange(point, task.point) != task.point) {
            filled.clear();
        }
        return fills_cache(task) && filled.insert(task.quantity).second
                   ? times.setups.at({task.point, task.quantity})
                   : 0;
    }
};

struct Replay {
    double seconds = 0;
    double busy_seconds = 0;  // of all workers
    double setup_seconds = 0;
    std::uint64_t tasks = 0;
};

Replay replay(const study::Study& study, const RunTimes& times, std::size_t ranks) {
    const Scratch scratch;
    engine::Journal journal(scratch / "journal", engine::Journal::Mode::append);
    program::StudySource source(study, journal);
    std::vector<Cache> caches(ranks);
    Replay result;
    const auto run = [&](std::size_t worker, const engine::Bytes& input) {
        const auto timed = times.tasks.find(input);
        if (timed == times.tasks.end()) {
            throw std::runtime_error("a task was not timed; run the job afresh");
        }
        const double setup = caches[worker].setup_seconds(study::decode<study::Task>(input), times);
        journal.append(timed->second.records);
        result.busy_seconds += timed->second.seconds + setup;
        result.setup_seconds += setup;
        ++result.tasks;
        return Effect{timed->second.seconds + setup, timed->second.records};
    };
    result.seconds = simulate(source, {ranks, latency_seconds, message_seconds, run, true});
    return result;
}

void report(const study::Study& study, const RunTimes& times) {
    std::printf("The run's %zu tasks took %.2f core-seconds.\n", times.tasks.size(), times.seconds);
    std::puts("A SIMULATION from their times. Efficiency is one rank's computing time over the");
    std::puts("ranks times the simulated time. The rest goes to filling caches again, or is idle.");
    std::puts("ranks   seconds  efficiency  caches    idle");
    Replay alone;
    for (const std::size_t ranks : {1, 64, 256, 1024, 10'000}) {
        const Replay result = replay(study, times, ranks);
        alone = ranks == 1 ? result : alone;
        const double percent = 100 / (static_cast<double>(ranks) * result.seconds);
        std::printf("%5zu %9.2f %10.1f%% %6.1f%% %6.1f%%\n", ranks, result.seconds,
                    percent * alone.busy_seconds,
                    percent * (result.setup_seconds - alone.setup_seconds),
                    100 - percent * result.busy_seconds);
    }
}

}  // namespace

int main(int count, char** words) try {
    const program::Request request = program::parse_command_line(count, words);
    if (request.output.empty()) {
        throw std::invalid_argument("usage: benchmark_replay JOB.toml --output RESULTS.h5");
    }
    const std::filesystem::path folder = request.output.string() + ".times";
    program::keep_freed_memory();
    linalg::use_one_blas_thread();
    engine::set_up_logging(request.verbosity);
    const engine::Isolation isolation(timed(program::make_study_worker, folder),
                                      request.rank_timeout);
    engine::Session session(request.rank_timeout);
    if (!session.is_master()) {
        session.serve(program::worker_factory(isolation, 1));
        return session.finish(0);
    }
    const study::Study study = program::load_study(job::read_job(request.file));
    if (program::run_job(request, study, session, isolation) != program::Ending::done) {
        return session.finish(1);
    }
    report(study, RunTimes(study, folder));
    return session.finish(0);
} catch (const std::exception& error) {
    engine::log_error(error.what());
    return 1;
}
