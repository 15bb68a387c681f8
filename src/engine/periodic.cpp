#include "periodic.hpp"

#include <algorithm>

#include "sweep/engine/log.hpp"

namespace sweep::engine {

Periodic::Periodic(Seconds first_pause, std::function<Seconds()> action)
    : thread_([this, first_pause, action = std::move(action)] { repeat(first_pause, action); }) {}

Periodic::~Periodic() {
    {
        const std::lock_guard lock(mutex_);
        ending_ = true;
    }
    ended_.notify_one();
    thread_.join();
}

void Periodic::repeat(Seconds pause, const std::function<Seconds()>& action) {
    std::unique_lock lock(mutex_);
    while (!ended_.wait_for(lock, std::min(pause, longest_pause), [&] { return ending_; })) {
        lock.unlock();
        try {
            pause = action();
        } catch (const std::exception& error) {
            log_warning(error.what());
        }
        lock.lock();
    }
}

}  // namespace sweep::engine
