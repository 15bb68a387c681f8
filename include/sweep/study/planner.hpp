#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <numeric>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sweep/engine/task.hpp"
#include "sweep/study/study.hpp"

namespace sweep::study {

/// Where a run keeps what it has computed.
struct Storage {
    Archive archive;
    /// Whether the archive has a record of the subject, without reading it.
    std::function<bool(const Subject&)> holds{};
    /// A checkpoint replaces the one of its name. Any may be lost, and then reads as empty.
    std::function<std::string(const Subject&)> load_checkpoint{};
    std::function<void(const Subject&, const std::string&)> save_checkpoint{};
    std::function<void(const Subject&)> remove_checkpoint{};
    /// Gets a line for each result that fails in this run.
    std::function<void(const std::string&)> report_failure{};
};

/// A task for a worker. Its group is the operating point, whose factorisations a worker keeps.
using Assignment = engine::Task;

/// How much of one kind of work the archive holds.
struct WorkCount {
    std::string_view noun{};  // of what `by_status` counts
    std::array<std::uint64_t, status_names.size()> by_status{};
    bool pending_is_bound = false;  // fewer may turn out to be needed
    bool is_complete = true;
    std::string remark{};  // a line on anything else that is missing
    bool uses_threads = false;

    /// Of the cases: theirs, those of the baselines, and all else that the job wants of every loop.
    std::uint64_t evaluations = 0;
    std::uint64_t evaluations_done = 0;

    [[nodiscard]] std::uint64_t count(Status status) const {
        return by_status.at(static_cast<std::size_t>(status));
    }
    [[nodiscard]] std::uint64_t missing() const {
        return count(Status::pending) + count(Status::failed);
    }
    [[nodiscard]] std::uint64_t total() const {
        return std::accumulate(by_status.begin(), by_status.end(), std::uint64_t{0});
    }
};

/// One kind of work in the progress of a run, with what the archive held at the start.
struct Stage {
    std::string_view noun{};  // of what the next two count
    std::uint64_t done = 0;
    std::uint64_t total = 0;
    double seconds_done = 0;  // by the guesses of its tasks, like the next
    double seconds = 0;

    Stage& operator+=(const Stage& more) {
        done += more.done;
        total += more.total;
        seconds_done += more.seconds_done;
        seconds += more.seconds;
        return *this;
    }
};

/// Hands out the tasks whose results the archive lacks or has as failed, each once. What comes next
/// follows from the storage alone, so a fresh run and a resumed one are the same code.
class Planner {
  public:
    virtual ~Planner() = default;

    /// Some tasks that can start now; none once all the work has been looked at.
    [[nodiscard]] virtual std::vector<Assignment> draw() = 0;

    /// Every planner hears of every task, once its records are in the archive. Returns the tasks
    /// that this releases.
    [[nodiscard]] virtual std::vector<Assignment> finished(std::string_view input,
                                                           const std::vector<Record>& records) = 0;

    /// Adds to a task that is about to start what is too large to hold while it waits.
    [[nodiscard]] virtual std::string prepare(std::string input) const { return input; }

    /// The record that says that the whole task failed, if this planner knows its form.
    [[nodiscard]] virtual std::optional<Record> failure(std::string_view /*input*/,
                                                        const std::string& /*reason*/) const {
        return std::nullopt;
    }

    /// Each follows the run at least in `evaluations_done`.
    [[nodiscard]] virtual std::vector<WorkCount> counts() const { return {}; }
    /// They are always the same ones, and follow the run.
    [[nodiscard]] virtual std::vector<Stage> stages() const = 0;
};

/// All the planners of a study as one. It knows the form of every task, and its first count is that
/// of the cases.
[[nodiscard]] std::unique_ptr<Planner> make_planner(const Study& study, const Storage& storage);

}  // namespace sweep::study
