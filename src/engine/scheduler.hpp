#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "sweep/engine/task.hpp"

namespace sweep::engine {

/// Decides which worker runs which task. It knows no MPI, thread or clock, so a simulation can
/// drive it exactly as the master does.
///
/// A worker stays with its group, where its cache is warm. It runs the longest chain of work first,
/// but clears away short final tasks while there are plenty. When the group has nothing ready, it
/// takes the largest group that has no worker. When there is none, it helps the group that would
/// finish last at its measured pace, if that gains more time than filling its cache costs. Failing
/// that too, it takes one of the tasks that can wait, of which a few for each worker are kept.
class Scheduler {
  public:
    struct Assignment {
        std::size_t worker = 0;
        std::vector<Bytes> inputs;  // to be run in order, after those that the worker has
    };

    /// Call `assign` after about this many completions. When many workers finish at once, the
    /// first then need not wait until the last is dealt with.
    static constexpr std::size_t round_size = 32;

    explicit Scheduler(std::size_t workers);

    /// Draws tasks until there are enough to choose from, but only so many at once that idle
    /// workers need not wait for all. Returns whether it wants more.
    bool refill(Source& source);
    void add(std::vector<Task> tasks);

    [[nodiscard]] std::vector<Assignment> assign();

    /// The worker's oldest task has ended after this long. Returns it.
    Task complete(std::size_t worker, double seconds);

    /// The worker gets nothing more, and its tasks go to the others.
    void withdraw(std::size_t worker);

    [[nodiscard]] bool is_busy(std::size_t worker) const { return !seats_[worker].tasks.empty(); }
    /// The tasks that are assigned and not complete.
    [[nodiscard]] std::size_t running() const { return running_; }
    /// Whether the source is exhausted and every task is complete.
    [[nodiscard]] bool is_finished() const { return exhausted_ && ready_ == 0 && running_ == 0; }
    /// The task that each busy worker is at.
    [[nodiscard]] std::vector<const Task*> in_hand() const;
    /// How many times as long as guessed the complete tasks took.
    [[nodiscard]] double slowness() const { return all_.slowness(); }

  private:
    /// Groups with no worker come first and the tasks that wait last, each by falling seconds for
    /// each worker.
    using Need = std::tuple<int, double, std::uint64_t>;
    /// By falling length of the chain of work that a task starts, then by arrival.
    using Queue = std::multimap<double, Task, std::greater<>>;

    struct Group {
        std::uint64_t id = 0;
        Queue ready;
        double guessed_seconds = 0;  // of its finished tasks
        double taken_seconds = 0;
        double seconds = 0;  // of its ready, running and unreleased tasks
        std::size_t running = 0;
        std::size_t workers = 0;

        /// How many times as long as guessed its tasks take.
        [[nodiscard]] double slowness() const;
        [[nodiscard]] Need need() const;
    };

    struct Seat {
        Group* group = nullptr;
        double pace = -1;  // seconds that its recent tasks took; negative before the first
        std::deque<Task> tasks;
    };

    /// Changes a group, keeps `needy_` in order, and forgets the group once nothing refers to it.
    template <typename Change>
    void update(Group& group, Change change);

    void give(Assignment& assignment, Group& group, Queue::iterator task);
    bool give_from_own_group(Assignment& assignment);
    bool give_from_other_group(Assignment& assignment);
    void give_ahead(Assignment& assignment);
    [[nodiscard]] std::size_t queue_depth(const Seat& seat) const;

    std::vector<Seat> seats_;
    std::unordered_map<std::uint64_t, Group> groups_;
    std::map<Need, Group*> needy_;     // the groups with ready tasks
    std::set<std::size_t> attention_;  // workers that are idle or have just completed a task
    std::size_t window_;
    std::size_t ready_ = 0;
    std::size_t running_ = 0;
    Group all_;  // for its guessed and taken seconds
    bool exhausted_ = false;
    bool is_filling_ = false;
};

}  // namespace sweep::engine
