#include "watchdog.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <csignal>
#include <ctime>
#include <thread>

namespace sweep::engine {
namespace {

Seconds step_of(Seconds patience) { return std::min(patience / 20, Seconds(0.1)); }

}  // namespace

Watchdog::Watchdog(Seconds patience, std::function<void()> on_expiry,
                   std::function<bool()> shows_life)
    : looking_(step_of(patience), [patience, on_expiry = std::move(on_expiry),
                                   shows_life = std::move(shows_life),
                                   silence = Seconds::zero()]() mutable {
          silence = shows_life && shows_life() ? Seconds::zero() : silence + step_of(patience);
          if (silence < patience) {
              return step_of(patience);
          }
          on_expiry();
          return Periodic::longest_pause;
      }) {}

bool happens_within(Seconds patience, const std::function<bool()>& condition) {
    std::atomic<bool> has_expired = false;
    const Watchdog deadline(patience, [&] { has_expired = true; });
    while (!has_expired) {
        if (condition()) {
            return true;
        }
        std::this_thread::sleep_for(step_of(patience));
    }
    return condition();
}

void die_within(Seconds time) {
    sigevent event{};
    event.sigev_notify = SIGEV_SIGNAL;
    event.sigev_signo = SIGKILL;
    itimerspec when{};
    when.it_value.tv_sec = std::lround(std::ceil(std::min(time, Periodic::longest_pause).count()));
    timer_t timer{};
    if (::timer_create(CLOCK_MONOTONIC, &event, &timer) == 0) {
        ::timer_settime(timer, 0, &when, nullptr);
    }
}

}  // namespace sweep::engine
