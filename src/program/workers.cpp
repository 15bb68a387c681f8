#include "workers.hpp"

#include <fmt/format.h>

#include <algorithm>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "sweep/engine/codec.hpp"
#include "sweep/engine/log.hpp"
#include "sweep/study/worker.hpp"

namespace sweep::program {
namespace {

using Records = std::vector<engine::Record>;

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

engine::Isolation isolate_workers(double patience_seconds) {
    return {make_study_worker, patience_seconds};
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
