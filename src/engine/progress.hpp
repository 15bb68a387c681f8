#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "clock.hpp"
#include "scheduler.hpp"
#include "sweep/engine/session.hpp"

namespace sweep::engine {

/// Such as "42 s", "3 min 05 s" or "2 h 07 min".
[[nodiscard]] std::string describe_duration(Seconds duration);

/// A task that is running.
struct TaskInHand {
    double guess = 0;  // its Task::seconds
    Seconds expected{};
    Seconds age{};
};

struct Outlook {
    double fraction = 0;  // of the time of all the work; below 1, as the run has not ended
    std::optional<Seconds> left{};
};

/// The pace counts only what was done since `at_start`, so a resumed run does not seem faster than
/// it is. A task tells nothing until it ends, so those in hand count by their age.
[[nodiscard]] Outlook foresee(const Progress& at_start, const Progress& now,
                              const std::vector<TaskInHand>& in_hand, Seconds elapsed);

/// Such as "25% (50 of 200 cases), about 30 s left".
[[nodiscard]] std::string describe_progress(const Progress& now, const Outlook& outlook);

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
    [[nodiscard]] std::vector<TaskInHand> look_at_tasks(Seconds elapsed);

    const Source& source_;
    const Scheduler& scheduler_;
    const RunOptions& options_;
    Progress at_start_;
    bool on_terminal_;
    Clock::time_point start_ = Clock::now();
    Seconds due_;
    Seconds report_due_{0};
    std::map<Bytes, Seconds> first_seen_;  // of the tasks in hand, by their inputs
    double fraction_ = 0;                  // the most so far
};

}  // namespace sweep::engine
