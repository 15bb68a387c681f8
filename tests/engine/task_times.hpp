#pragma once

#include <filesystem>
#include <map>
#include <unordered_map>

#include "study/quantities/task.hpp"
#include "sweep/engine/task.hpp"

namespace sweep::engine::testing {

/// Workers that write down what each task gave and its processor time, each to a file of its own.
[[nodiscard]] WorkerFactory timed(WorkerFactory make_worker, const std::filesystem::path& folder);

struct TaskTime {
    Bytes input;
    std::vector<Record> records;
    double seconds = 0;

    static void fields(auto& self, auto& visit) { visit(self.input, self.records, self.seconds); }
};

/// The tasks of a run, with the time that went into the workers' caches taken out of theirs.
struct RunTimes {
    /// Of all the files in the folder.
    RunTimes(const study::Study& study, const std::filesystem::path& folder);

    using Work = std::pair<std::uint64_t, study::Quantity>;  // at an operating point

    std::unordered_map<Bytes, TaskTime> tasks;  // by input
    /// What a worker takes in addition for its first task. It is what the run's first task of each
    /// kind took beyond the median, which errs on the high side.
    std::map<Work, double> setups;
    double seconds = 0;  // in all, as measured
};

/// The designs and the growths of closed loops fill a cache. Other tasks are on their own.
[[nodiscard]] bool fills_cache(const study::Task& task);

}  // namespace sweep::engine::testing
