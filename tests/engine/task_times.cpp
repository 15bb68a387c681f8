#include "task_times.hpp"

#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <set>
#include <sstream>

#include "simulation.hpp"

namespace sweep::engine::testing {
namespace {

using study::Quantity;

/// The tasks of one kind of work in one file, in the order in which they ran. Returns their set-up.
double take_out_setup(const study::Study& study, const std::vector<TaskTime*>& tasks) {
    std::vector<TaskTime*> sorted = tasks;
    std::ranges::sort(sorted, {}, &TaskTime::seconds);
    const double median = sorted[(sorted.size() - 1) / 2]->seconds;
    double setup = 0;
    std::set<std::size_t> prepared;  // Each method of design has a preparation of its own.
    for (TaskTime* timed : tasks) {
        const auto task = decode<study::Task>(timed->input);
        const bool has_method =
            task.quantity == Quantity::design && task.controller != study::Grid::lqr;
        if (prepared.insert(has_method ? 1 + study.grid().controllers()[task.controller].method : 0)
                .second) {
            setup += std::max(timed->seconds - median, 0.0);
            timed->seconds = std::min(timed->seconds, median);
        }
    }
    return setup;
}

}  // namespace

WorkerFactory timed(WorkerFactory make_worker, const std::filesystem::path& folder) {
    return [make_worker = std::move(make_worker), folder](const Bytes& briefing) -> Worker {
        std::filesystem::create_directories(folder);
        const auto file = std::make_shared<std::ofstream>(folder / std::to_string(::getpid()),
                                                          std::ios::binary | std::ios::app);
        file->exceptions(std::ios::failbit | std::ios::badbit);
        return [worker = make_worker(briefing), file](const Bytes& input) {
            const double start = processor_seconds();
            TaskTime task{input, worker(input)};
            task.seconds = processor_seconds() - start;
            *file << encode(task) << std::flush;
            return task.records;
        };
    };
}

bool fills_cache(const study::Task& task) {
    return task.quantity == Quantity::design ||
           (task.quantity == Quantity::converged_growth && task.controller != study::Grid::open);
}

RunTimes::RunTimes(const study::Study& study, const std::filesystem::path& folder) {
    for (const auto& file : std::filesystem::directory_iterator(folder)) {
        std::ostringstream content;
        content << std::ifstream(file.path(), std::ios::binary).rdbuf();
        const Bytes bytes = content.str();
        std::map<Work, std::vector<TaskTime*>> by_work;
        for (Decoder read(bytes); !read.is_at_end();) {
            TaskTime next;
            read(next);
            seconds += next.seconds;
            TaskTime& kept = tasks[next.input] = next;
            if (const auto task = decode<study::Task>(kept.input); fills_cache(task)) {
                by_work[{task.point, task.quantity}].push_back(&kept);
            }
        }
        for (const auto& [work, list] : by_work) {
            setups[work] = std::max(setups[work], take_out_setup(study, list));
        }
    }
}

}  // namespace sweep::engine::testing
