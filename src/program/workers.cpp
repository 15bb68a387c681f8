#include "workers.hpp"

#include <fmt/format.h>
#include <omp.h>

#include <algorithm>
#include <cstdlib>
#include <sstream>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "sweep/engine/codec.hpp"
#include "sweep/engine/log.hpp"
#include "sweep/store/tables.hpp"
#include "sweep/study/worker.hpp"

namespace sweep::program {
namespace {

using Records = std::vector<engine::Record>;

/// The first number of a list such as OpenMP's "4,2", or 0 if there is none.
int first_number(const std::string& text) {
    std::istringstream stream(text.substr(0, text.find(',')));
    int number = 0;
    return stream >> number && (stream >> std::ws).eof() ? number : 0;
}

Records try_apart(const engine::Worker& worker, const engine::Bytes& input) {
    const std::vector<std::string> pieces = study::split_task(input);
    Records records;
    for (const std::string& piece : pieces) {
        try {
            std::ranges::move(worker(piece), std::back_inserter(records));
        } catch (const engine::Crash& crash) {
            const std::string reason =
                fmt::format("it crashed, and again when tried by itself, with {}", crash.what());
            if (pieces.size() == 1) {
                throw std::runtime_error(reason);
            }
            std::ranges::move(worker(study::give_up(piece, reason)), std::back_inserter(records));
        }
    }
    return records;
}

}  // namespace

Threads choose_threads(int ranks) {
    // Unlike sched_getaffinity, this is not misled when OMP_PROC_BIND has pinned the main thread.
    const int cores = omp_get_num_procs();
    Threads threads{ranks == 1 ? cores : 1};
    for (const char* name : {"OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"}) {
        const char* text = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): no thread runs yet
        if (text == nullptr || *text == '\0') {
            continue;
        }
        const int wanted = first_number(text);
        if (wanted < 1) {
            threads.warning =
                fmt::format("{}={} is no number of threads, and is ignored", name, text);
        } else if (wanted > cores) {
            return {cores,
                    fmt::format("{0}={1} asks for more threads than the {2} that this rank may "
                                "run on; give each rank more, with mpirun --map-by slot:PE={1}, "
                                "mpirun --bind-to none or srun --cpus-per-task={1}",
                                name, wanted, store::count_of(cores, "core"))};
        } else {
            return {wanted, threads.warning};
        }
    }
    return threads;
}

void keep_freed_memory() {
#ifdef __GLIBC__
    constexpr int largest_kept_block = 32 << 20;  // the most that glibc allows
    mallopt(M_MMAP_THRESHOLD, largest_kept_block);
    mallopt(M_TRIM_THRESHOLD, 8 * largest_kept_block);
    mallopt(M_MXFAST, 0);  // Each large block would first sweep up the lists of small ones.
#endif
}

engine::Worker make_study_worker(const engine::Bytes& briefing) {
    return study::make_worker(study::Study::unpack(briefing.substr(sizeof(int))),
                              engine::decode<int>(briefing));
}

engine::Isolation isolate_workers(const engine::Worker& check, double patience_seconds) {
    const auto make_worker = [check](const engine::Bytes& briefing) {
        return briefing.empty() ? check : make_study_worker(briefing);
    };
    engine::Isolation isolation(make_worker, patience_seconds);
#ifdef __GLIBC__
    // The rank's own threads mostly wait, and each would reserve 64 MB under `ulimit -v`.
    mallopt(M_ARENA_MAX, 1);
#endif
    return isolation;
}

engine::Worker checker(const engine::Isolation& isolation, const std::filesystem::path& job_file) {
    return [isolation, name = job_file.string()](const engine::Bytes& input) {
        const engine::Worker check = isolation.make_worker({});
        try {
            return check(input);
        } catch (const engine::Crash& crash) {
            engine::log_warning(
                fmt::format("the checks of the job ended with {}; trying again", crash.what()));
        }
        try {
            return check(input);
        } catch (const engine::Crash& crash) {
            throw std::runtime_error(fmt::format(
                "{}: reading and checking it crashed twice, with {}", name, crash.what()));
        }
    };
}

engine::WorkerFactory worker_factory(const engine::Isolation& isolation, int threads) {
    return [isolation, threads](const engine::Bytes& briefing) -> engine::Worker {
        return [worker = isolation.make_worker(engine::encode(threads) + briefing),
                has_warned = false](const engine::Bytes& input) mutable {
            try {
                return worker(input);
            } catch (const engine::Crash& crash) {
                if (!std::exchange(has_warned, true)) {
                    engine::log_warning(fmt::format(
                        "a task ended with {}; trying its results one by one", crash.what()));
                }
                return try_apart(worker, input);
            }
        };
    };
}

}  // namespace sweep::program
