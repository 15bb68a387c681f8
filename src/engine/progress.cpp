#include "progress.hpp"

#include <algorithm>
#include <cmath>

#include "launcher.hpp"
#include "status_line.hpp"
#include "sweep/engine/log.hpp"

namespace sweep::engine {
namespace {

constexpr Seconds bar_interval{0.25};
constexpr Seconds report_interval{1};
/// Log lines come early, to show that the job lives, and then ever more rarely.
constexpr Seconds first_line{5};
constexpr Seconds longest_line_interval{300};
/// Once a tenth of this run's work is done, the count is a better guide than the tasks' guesses.
constexpr double trusted_ratio = 9;
constexpr std::size_t bar_width = 16;
/// A line that wraps on an 80-column terminal cannot be redrawn.
constexpr std::size_t line_width = 79;

double fraction_done(const Progress& progress) {
    return progress.done >= progress.total
               ? 1
               : static_cast<double>(progress.done) / static_cast<double>(progress.total);
}

std::string bar(const Progress& progress) {
    const auto filled = static_cast<std::size_t>(fraction_done(progress) * bar_width);
    return "[" + std::string(filled, '#') + std::string(bar_width - filled, '.') + "] ";
}

std::string two_digits(long long number) {
    return (number < 10 ? "0" : "") + std::to_string(number);
}

}  // namespace

std::string describe_duration(Seconds duration) {
    const long long seconds = std::llround(std::ceil(duration.count()));
    const long long minutes = seconds / 60;
    if (minutes == 0) {
        return std::to_string(seconds) + " s";
    }
    if (minutes < 60) {
        return std::to_string(minutes) + " min " + two_digits(seconds % 60) + " s";
    }
    return std::to_string(minutes / 60) + " h " + two_digits(minutes % 60) + " min";
}

std::string describe_progress(const Progress& at_start, const Progress& now,
                              std::optional<double> work_left, Seconds elapsed,
                              const std::string& unit) {
    const std::string count = now.summary.empty() ? std::to_string(now.done) + " of " +
                                                        std::to_string(now.total) + " " + unit
                                                  : now.summary;
    std::string text =
        std::to_string(static_cast<int>(100 * fraction_done(now))) + "% (" + count + ")";
    if (now.done > at_start.done && now.done < now.total) {
        const double counted = static_cast<double>(now.total - now.done) /
                               static_cast<double>(now.done - at_start.done);
        if (!work_left || counted <= trusted_ratio) {
            work_left = counted;
        }
    }
    if (now.shows_pace && work_left > 0.0) {
        text += ", about " + describe_duration(*work_left * elapsed) + " left";
    }
    return text;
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

void ProgressDisplay::update() {
    const Seconds elapsed = since(start_);
    if (elapsed < std::min(due_, report_due_)) {
        return;
    }
    const Progress now = source_.progress();
    const std::string text =
        describe_progress(at_start_, now, scheduler_.work_left(), elapsed, options_.unit);
    report_due_ = elapsed + report_interval;
    if (options_.report) {
        options_.report("for " + describe_duration(elapsed) + ", at " + text);
    }
    if (elapsed < due_) {
        return;
    }
    if (on_terminal_) {
        show_status_line((bar(now) + text).substr(0, line_width));
        due_ = elapsed + bar_interval;
    } else {
        log_info(text);
        due_ = elapsed + std::min(elapsed, longest_line_interval);
    }
}

}  // namespace sweep::engine
