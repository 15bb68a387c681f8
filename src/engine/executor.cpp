#include "executor.hpp"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>
#include <utility>

#include "lazy_worker.hpp"

namespace sweep::engine {
namespace {

/// Results are announced at most this often while tasks wait, so that tiny tasks do not each cost
/// two switches between threads.
constexpr Seconds announcement_interval{1e-3};

}  // namespace

struct Executor::Shared {
    std::mutex mutex;
    std::condition_variable has_work;
    std::condition_variable has_results;
    std::optional<LazyWorker> next_worker;
    std::deque<Bytes> inputs;
    std::size_t held = 0;  // tasks to skip once the running one has ended
    std::vector<Result> results;
    bool running = false;
    bool ending = false;

    void skip_held() {
        results.insert(results.end(), std::exchange(held, 0),
                       Result{Result::Status::skipped, {}, {}, 0});
    }

    void compute() {
        LazyWorker worker({}, {});
        auto announced = Clock::now();
        std::unique_lock lock(mutex);
        while (true) {
            has_work.wait(lock, [&] { return ending || !inputs.empty(); });
            if (ending) {
                return;
            }
            if (next_worker) {
                worker = std::move(*next_worker);
                next_worker.reset();
            }
            const Bytes input = std::move(inputs.front());
            inputs.pop_front();
            running = true;
            lock.unlock();
            Result result = worker.run(input);
            lock.lock();
            running = false;
            results.push_back(std::move(result));
            skip_held();
            if (inputs.empty() || since(announced) > announcement_interval) {
                announced = Clock::now();
                lock.unlock();
                has_results.notify_one();
                lock.lock();
            }
        }
    }
};

Executor::Executor()
    : shared_(std::make_shared<Shared>()), thread_([shared = shared_] { shared->compute(); }) {}

Executor::~Executor() {
    std::unique_lock lock(shared_->mutex);
    shared_->ending = true;
    const bool running = shared_->running;
    lock.unlock();
    shared_->has_work.notify_one();
    if (running) {
        thread_.detach();
    } else {
        thread_.join();
    }
}

void Executor::brief(WorkerFactory make_worker, Bytes briefing) {
    const std::lock_guard lock(shared_->mutex);
    shared_->next_worker.emplace(std::move(make_worker), std::move(briefing));
}

void Executor::submit(std::vector<Bytes> inputs) {
    {
        const std::lock_guard lock(shared_->mutex);
        std::move(inputs.begin(), inputs.end(), std::back_inserter(shared_->inputs));
    }
    shared_->has_work.notify_one();
}

void Executor::hold() {
    const std::lock_guard lock(shared_->mutex);
    shared_->held += shared_->inputs.size();
    shared_->inputs.clear();
    if (!shared_->running) {
        shared_->skip_held();
    }
}

std::vector<Result> Executor::collect(Seconds patience) {
    std::unique_lock lock(shared_->mutex);
    if (patience > Seconds::zero()) {
        shared_->has_results.wait_for(lock, patience, [&] { return !shared_->results.empty(); });
    }
    return std::exchange(shared_->results, {});
}

bool Executor::is_busy() const {
    const std::lock_guard lock(shared_->mutex);
    return shared_->running || !shared_->inputs.empty();
}

}  // namespace sweep::engine
