#include "progress.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "launcher.hpp"
#include "sweep/engine/log.hpp"

namespace sweep::engine {
namespace {

constexpr Seconds bar_interval{0.25};
constexpr Seconds report_interval{1};
/// Log lines come early, to show that the job lives, and then ever more rarely.
constexpr Seconds first_line{5};
constexpr Seconds longest_line_interval{300};
constexpr double most_fraction = 0.99;
constexpr std::size_t bar_width = 16;
/// A line that wraps on an 80-column terminal cannot be redrawn.
constexpr std::size_t line_width = 79;

/// Guesses are often out by a factor of two, so a task that is overdue has a good while to go.
Seconds time_to_go(const TaskInHand& task) {
    return std::max(task.expected - task.age,
                    Seconds(std::sqrt(task.expected.count() * task.age.count()) / 2));
}

std::string bar(double fraction) {
    const auto filled = static_cast<std::size_t>(fraction * bar_width);
    return "[" + std::string(filled, '#') + std::string(bar_width - filled, '.') + "] ";
}

}  // namespace

std::string describe_duration(Seconds duration) {
    const long long seconds = std::llround(std::ceil(duration.count()));
    const long long minutes = seconds / 60;
    if (minutes >= 60) {
        return fmt::format("{} h {:02} min", minutes / 60, minutes % 60);
    }
    return minutes == 0 ? fmt::format("{} s", seconds)
                        : fmt::format("{} min {:02} s", minutes, seconds % 60);
}

Outlook foresee(const Progress& at_start, const Progress& now,
                const std::vector<TaskInHand>& in_hand, Seconds elapsed) {
    const double total = now.seconds;
    double done = now.seconds_done;
    Seconds longest{0};
    for (const TaskInHand& task : in_hand) {
        if (task.expected > Seconds::zero()) {
            done += task.guess * (task.age / (task.age + time_to_go(task)));
            longest = std::max(longest, time_to_go(task));
        }
    }
    Outlook outlook{total > 0 ? std::min(done / total, most_fraction) : 0};
    const double gained = done - at_start.seconds_done;
    if (now.shows_pace && gained > 0 && done < total) {
        outlook.left = std::max(longest, (total - done) / gained * elapsed);
    }
    return outlook;
}

std::string describe_progress(const Progress& now, const Outlook& outlook) {
    return fmt::format("{}% ({})", static_cast<int>(100 * outlook.fraction), now.summary) +
           (outlook.left ? ", about " + describe_duration(*outlook.left) + " left" : "");
}

ProgressDisplay::ProgressDisplay(const Source& source, const Scheduler& scheduler,
                                 const RunOptions& options)
    : source_(source),
      scheduler_(scheduler),
      options_(options),
      at_start_(source.progress()),
      on_terminal_(launcher::errors_reach_terminal()),
      due_(on_terminal_ ? bar_interval : first_line) {}

ProgressDisplay::~ProgressDisplay() { show_status_line(""); }

std::vector<TaskInHand> ProgressDisplay::look_at_tasks(Seconds elapsed) {
    const std::map<Bytes, Seconds> earlier = std::exchange(first_seen_, {});
    std::vector<TaskInHand> tasks;
    for (const Task* const task : scheduler_.in_hand()) {
        const auto known = earlier.find(task->input);
        const Seconds seen = first_seen_[task->input] =
            known == earlier.end() ? elapsed : known->second;
        tasks.push_back(
            {task->seconds, Seconds(task->seconds * scheduler_.slowness()), elapsed - seen});
    }
    return tasks;
}

void ProgressDisplay::update() {
    const Seconds elapsed = since(start_);
    if (elapsed < std::min(due_, report_due_)) {
        return;
    }
    const Progress now = source_.progress();
    Outlook outlook = foresee(at_start_, now, look_at_tasks(elapsed), elapsed);
    outlook.fraction = fraction_ = std::max(outlook.fraction, fraction_);
    const std::string text = describe_progress(now, outlook);
    report_due_ = elapsed + report_interval;
    if (options_.report) {
        options_.report("for " + describe_duration(elapsed) + ", at " + text);
    }
    if (elapsed < due_) {
        return;
    }
    if (on_terminal_) {
        show_status_line((bar(fraction_) + text).substr(0, line_width));
        due_ = elapsed + bar_interval;
    } else {
        log_info(text);
        due_ = elapsed + std::min(elapsed, longest_line_interval);
    }
}

}  // namespace sweep::engine
