#pragma once

#include <functional>
#include <utility>

#include "periodic.hpp"

// The deadline of every wait on another process.

namespace sweep::engine {

/// Watches a wait from a thread of its own, and so notices even one that is stuck inside a library.
/// Only the time in which that thread runs counts, so a job may be suspended whole for any time.
class Watchdog {
  public:
    /// Expires, once, when `shows_life` has said no for `patience`. That is asked at least ten
    /// times a second, and must not wait. Without it, the time runs from now.
    Watchdog(Seconds patience, std::function<void()> on_expiry,
             std::function<bool()> shows_life = {});

  private:
    Periodic looking_;
};

/// Asks `condition` again and again, and returns false if `patience` runs out first.
bool happens_within(Seconds patience, const std::function<bool()>& condition);

/// A `shows_life` that says whether what `read` returns has changed.
template <typename Read>
std::function<bool()> changes_of(Read read) {
    return [read, last = read()]() mutable {
        const auto now = read();
        return std::exchange(last, now) != now;
    };
}

/// Has the kernel kill this process after this time, even if it is suspended and no thread can act.
void die_within(Seconds time);

}  // namespace sweep::engine
