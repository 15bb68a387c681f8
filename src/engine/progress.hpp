#pragma once

#include <optional>
#include <string>

#include "clock.hpp"
#include "scheduler.hpp"
#include "sweep/engine/session.hpp"

namespace sweep::engine {

/// Such as "42 s", "3 min 05 s" or "2 h 07 min".
[[nodiscard]] std::string describe_duration(Seconds duration);

/// Such as "25% (50 of 200 cases), about 30 s left". The rate counts only what was done since
/// `at_start`, so a resumed run does not seem faster than it is. The scheduler's `work_left` is
/// preferred early on, because long first tasks may come before anything that Progress counts.
[[nodiscard]] std::string describe_progress(const Progress& at_start, const Progress& now,
                                            std::optional<double> work_left, Seconds elapsed,
                                            const std::string& unit);

/// A bar on a terminal, and otherwise a log line at growing intervals. It also calls `report`.
class ProgressDisplay {
  public:
    ProgressDisplay(const Source& source, const Scheduler& scheduler, const RunOptions& options);
    ProgressDisplay(const ProgressDisplay&) = delete;
    ProgressDisplay& operator=(const ProgressDisplay&) = delete;
    ~ProgressDisplay();

    /// Cheap unless an update is due.
    void update();

  private:
    const Source& source_;
    const Scheduler& scheduler_;
    const RunOptions& options_;
    Progress at_start_;
    bool on_terminal_;
    Clock::time_point start_ = Clock::now();
    Seconds due_;
    Seconds report_due_{0};
};

}  // namespace sweep::engine
