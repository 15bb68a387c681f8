#pragma once

#include "sweep/engine/isolation.hpp"

// Where a rank's tasks run, and what becomes of one that crashes.

namespace sweep::program {

/// Call it before MPI or any thread starts. Tasks run on a copy of this thread, with its settings.
[[nodiscard]] engine::Isolation isolate_workers(double patience_seconds);

/// Its briefing is Study::pack, and its simulations run on so many threads. After a crash, each
/// result of the task is tried by itself, and one that crashes again has failed.
[[nodiscard]] engine::WorkerFactory worker_factory(const engine::Isolation& isolation, int threads);

}  // namespace sweep::program
