#pragma once

#include <algorithm>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "clock.hpp"
#include "sweep/engine/log.hpp"

namespace sweep::engine {

/// Repeats an action on a thread of its own until it is destroyed, which waits for a running one.
class Periodic {
  public:
    /// Longer than any run, and short enough not to overflow the clock's count of nanoseconds.
    static constexpr Seconds longest_pause{1e8};

    /// The action returns the pause before its next call. What it throws is logged as a warning.
    Periodic(Seconds first_pause, std::function<Seconds()> action)
        : thread_(repeat, first_pause, std::move(action)) {}

  private:
    static void repeat(const std::stop_token& end, Seconds pause,
                       const std::function<Seconds()>& action) {
        std::mutex mutex;
        std::unique_lock lock(mutex);
        std::condition_variable_any sleep;
        while (!sleep.wait_for(lock, end, std::min(pause, longest_pause),
                               [&] { return end.stop_requested(); })) {
            try {
                pause = action();
            } catch (const std::exception& error) {
                log_warning(error.what());
            }
        }
    }

    std::jthread thread_;
};

}  // namespace sweep::engine
