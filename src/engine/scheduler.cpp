#include "scheduler.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace sweep::engine {
namespace {

/// Tasks to choose from: several groups' worth for each worker, within some tens of megabytes.
constexpr std::size_t window_per_worker = 256;
constexpr std::size_t largest_window = 100'000;
/// Drawing so many takes about 10 ms.
constexpr std::size_t drawn_at_once = 2048;
/// This many short tasks are saved up to level the end. More would only fill the memory, and make
/// all workers run the same kind of task at once, which loads the master in bursts.
constexpr std::size_t reserve_per_worker = 16;
/// The tasks that can wait move to this group, until it has so many.
constexpr std::uint64_t waiting_group = std::numeric_limits<std::uint64_t>::max();
constexpr std::size_t waiting_per_worker = 4;

/// A worker holds enough tasks to last through the master's longest pause between polls.
constexpr double round_trip_seconds = 4e-3;
constexpr std::size_t deepest_queue = 64;
constexpr std::size_t unqueued_per_worker = 8;
/// Beside a task this long the round trip costs under 1%, and a queue would only upset the balance.
constexpr double long_task_seconds = 0.25;
/// A worker whose tasks are this short has no cache worth keeping.
constexpr double tiny_task_seconds = 1e-3;
/// How much of one slow task a worker's pace still shows after the next.
constexpr double pace_memory = 0.5;
/// A group's guesses count for as much as so many seconds of its measured tasks.
constexpr double trusted_seconds = 0.5;

double chain_seconds(const Task& task) { return task.seconds + task.later_seconds; }

}  // namespace

double Scheduler::Group::slowness() const {
    return (taken_seconds + trusted_seconds) / (guessed_seconds + trusted_seconds);
}

Scheduler::Need Scheduler::Group::need() const {
    return {id == waiting_group ? 2
            : workers > 0       ? 1
                                : 0,
            -seconds * slowness() / static_cast<double>(std::max<std::size_t>(workers, 1)), id};
}

Scheduler::Scheduler(std::size_t workers)
    : seats_(workers), window_(std::min(workers * window_per_worker, largest_window)) {
    for (std::size_t worker = 0; worker < workers; ++worker) {
        attention_.insert(worker);
    }
}

template <typename Change>
void Scheduler::update(Group& group, Change change) {
    if (!group.ready.empty()) {
        needy_.erase(group.need());
    }
    change();
    if (!group.ready.empty()) {
        needy_.emplace(group.need(), &group);
    } else if (group.running == 0 && group.workers == 0) {
        groups_.erase(std::uint64_t{group.id});
    }
}

bool Scheduler::refill(Source& source) {
    const std::size_t enough = std::min(ready_ + drawn_at_once, window_);
    while (!exhausted_ && ready_ < enough) {
        std::vector<Task> tasks = source.draw();
        exhausted_ = tasks.empty();
        add(std::move(tasks));
    }
    return is_filling_ = !exhausted_ && ready_ < window_;
}

void Scheduler::add(std::vector<Task> tasks) {
    ready_ += tasks.size();
    const auto waiting = groups_.find(waiting_group);
    std::size_t count = waiting == groups_.end() ? 0 : waiting->second.ready.size();
    for (Task& task : tasks) {
        if (task.can_wait && count++ < waiting_per_worker * (seats_.size() - 1)) {
            task.group = waiting_group;
        }
    }
    for (auto task = tasks.begin(); task != tasks.end();) {
        Group& group = groups_[task->group];
        group.id = task->group;
        update(group, [&] {
            for (; task != tasks.end() && task->group == group.id; ++task) {
                const double chain = chain_seconds(*task);
                group.seconds += chain;
                group.ready.emplace(chain, std::move(*task));
            }
        });
    }
}

void Scheduler::give(Assignment& assignment, Group& group, Queue::iterator task) {
    Seat& seat = seats_[assignment.worker];
    if (seat.group != &group) {
        if (seat.group != nullptr) {
            update(*seat.group, [&] { --seat.group->workers; });
        }
        update(group, [&] { ++group.workers; });
        seat.group = &group;
    }
    assignment.inputs.push_back(task->second.input);
    seat.tasks.push_back(std::move(task->second));
    update(group, [&] {
        group.ready.erase(task);
        ++group.running;
    });
    --ready_;
    ++running_;
}

bool Scheduler::give_from_own_group(Assignment& assignment) {
    Group* group = seats_[assignment.worker].group;
    if (group == nullptr || group->ready.empty() || group->id == waiting_group) {
        return false;
    }
    const auto shortest = std::prev(group->ready.end());
    const bool clear_away =
        shortest->second.later_seconds == 0 && ready_ > reserve_per_worker * seats_.size();
    give(assignment, *group, clear_away ? shortest : group->ready.begin());
    return true;
}

bool Scheduler::give_from_other_group(Assignment& assignment) {
    for (const auto& [need, group] : needy_) {
        if (is_filling_ && std::get<int>(need) > 0) {  // A group of its own may yet be drawn.
            break;
        }
        const double left_alone = -std::get<double>(need) / group->slowness();
        for (const auto task : {group->ready.begin(), std::prev(group->ready.end())}) {
            if (group->workers == 0 || group->id == waiting_group ||
                task->second.setup_seconds + task->second.seconds <= left_alone) {
                give(assignment, *group, task);
                return true;
            }
        }
    }
    return false;
}

std::size_t Scheduler::queue_depth(const Seat& seat) const {
    const double expected = seat.tasks.back().seconds * seat.group->slowness();
    if (seat.pace < 0 || std::max(seat.pace, expected) > long_task_seconds) {
        return 1;
    }
    const double shortest = round_trip_seconds / deepest_queue;
    const auto wanted =
        static_cast<std::size_t>(round_trip_seconds / std::max(seat.pace, shortest));
    // Never more than half a fair share, and none near the end, so that queues have drained by
    // then.
    const std::size_t share =
        ready_ < unqueued_per_worker * seats_.size() ? 0 : ready_ / (2 * seats_.size());
    return std::min({2 + wanted, 1 + share, deepest_queue});
}

void Scheduler::give_ahead(Assignment& assignment) {
    const Seat& seat = seats_[assignment.worker];
    while (!seat.tasks.empty() && seat.tasks.size() < queue_depth(seat)) {
        const bool may_move =
            seat.pace < tiny_task_seconds && seat.tasks.back().later_seconds < tiny_task_seconds;
        if (!give_from_own_group(assignment) && !(may_move && give_from_other_group(assignment))) {
            return;
        }
    }
}

std::vector<Scheduler::Assignment> Scheduler::assign() {
    std::vector<Assignment> assignments;
    if (ready_ == 0) {
        return assignments;
    }
    const auto is_idle = [&](const Assignment& one) { return seats_[one.worker].tasks.empty(); };
    assignments.reserve(attention_.size());
    for (const std::size_t worker : attention_) {
        Assignment& assignment = assignments.emplace_back(Assignment{worker, {}});
        if (is_idle(assignment)) {
            give_from_own_group(assignment);
        }
    }
    // What is not worth one idle worker's move is not worth another's.
    for (Assignment& assignment : assignments) {
        if (is_idle(assignment) && !give_from_other_group(assignment)) {
            break;
        }
    }
    for (Assignment& assignment : assignments) {
        if (!is_idle(assignment)) {
            give_ahead(assignment);
            attention_.erase(assignment.worker);
        }
    }
    std::erase_if(assignments, [](const Assignment& one) { return one.inputs.empty(); });
    return assignments;
}

Task Scheduler::complete(std::size_t worker, double seconds) {
    Seat& seat = seats_.at(worker);
    Task task = std::move(seat.tasks.at(0));
    seat.tasks.pop_front();
    seat.pace = std::max(seconds, pace_memory * seat.pace);
    Group& group = groups_.at(task.group);
    update(group, [&] {
        group.seconds = std::max(0.0, group.seconds - chain_seconds(task));
        group.guessed_seconds += task.seconds;
        group.taken_seconds += seconds;
        --group.running;
    });
    --running_;
    all_.guessed_seconds += task.seconds;
    all_.taken_seconds += seconds;
    attention_.insert(worker);
    return task;
}

void Scheduler::withdraw(std::size_t worker) {
    Seat seat = std::exchange(seats_.at(worker), {});
    for (Task& task : seat.tasks) {
        Group& group = groups_.at(task.group);
        update(group, [&] {
            const double chain = chain_seconds(task);
            group.ready.emplace(chain, std::move(task));
            --group.running;
        });
        --running_;
        ++ready_;
    }
    if (seat.group != nullptr) {
        update(*seat.group, [&] { --seat.group->workers; });
    }
    attention_.erase(worker);
}

std::vector<const Task*> Scheduler::in_hand() const {
    std::vector<const Task*> tasks;
    for (const Seat& seat : seats_) {
        if (!seat.tasks.empty()) {
            tasks.push_back(&seat.tasks.front());
        }
    }
    return tasks;
}

}  // namespace sweep::engine
