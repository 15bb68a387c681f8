#pragma once

#include <filesystem>

#include "sweep/engine/isolation.hpp"

// Where a rank's tasks run, on how many threads, and what becomes of one that crashes.

namespace sweep::program {

struct Threads {
    int count = 1;
    std::string warning{};  // if that is not what the environment asks for
};

/// How many threads a simulation gets in this process, which is one of so many ranks.
[[nodiscard]] Threads choose_threads(int ranks);

/// The solvers free and allocate large matrices all the time. glibc would return each one to the
/// system, and fault its pages in again.
void keep_freed_memory();

/// What runs in the process of the tasks. In its briefing, the threads go before Study::pack.
[[nodiscard]] engine::Worker make_study_worker(const engine::Bytes& briefing);

/// Call it before MPI or any thread starts. Tasks run on a copy of this thread, with its settings.
[[nodiscard]] engine::Isolation isolate_workers(const engine::Worker& check,
                                                double patience_seconds);

/// Runs that `check` of the job in a process of its own, and like a task once more after a crash.
[[nodiscard]] engine::Worker checker(const engine::Isolation& isolation,
                                     const std::filesystem::path& job_file);

/// Its briefing is Study::pack, and its simulations run on so many threads. After a crash, each
/// result of the task is tried by itself, and one that crashes again has failed.
[[nodiscard]] engine::WorkerFactory worker_factory(const engine::Isolation& isolation, int threads);

}  // namespace sweep::program
