#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "clock.hpp"

namespace sweep::engine {

/// Repeats an action on a thread of its own until it is destroyed, which waits for a running one.
class Periodic {
  public:
    /// Longer than any run, and short enough not to overflow the clock's count of nanoseconds.
    static constexpr Seconds longest_pause{1e8};

    /// The action returns the pause before its next call. What it throws is logged as a warning.
    Periodic(Seconds first_pause, std::function<Seconds()> action);
    Periodic(const Periodic&) = delete;
    Periodic& operator=(const Periodic&) = delete;
    ~Periodic();

  private:
    void repeat(Seconds pause, const std::function<Seconds()>& action);

    std::mutex mutex_;
    std::condition_variable ended_;
    bool ending_ = false;
    std::thread thread_;
};

}  // namespace sweep::engine
