#pragma once

#include <sysexits.h>

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "mailbox.hpp"
#include "watchdog.hpp"

namespace sweep::engine {

/// Ends this process if MPI or rank 0 keeps it waiting, from before MPI starts until it has ended.
/// It first says why and saves what it can. The launcher then ends the other ranks.
///
/// Rank 0 waits for the patience. The others wait longer, so that rank 0 is first if it can act,
/// and rank 1 is next, so that a thousand ranks do not all report the same.
class Guard {
  public:
    /// While it exists, a guard that gives up first calls `save`, on another thread.
    class Rescue {
      public:
        Rescue(Guard& guard, std::function<void()> save) : guard_(guard) {
            guard.set_rescue(std::move(save));
        }
        Rescue(const Rescue&) = delete;
        Rescue& operator=(const Rescue&) = delete;
        ~Rescue() { guard_.set_rescue({}); }

      private:
        Guard& guard_;
    };

    /// Make it just before the mailbox.
    explicit Guard(Seconds patience);

    /// MPI has started. Returns the mailbox.
    std::shared_ptr<Mailbox> watch(std::shared_ptr<Mailbox> mailbox);

    /// Only MPI's end is left. An exit code that reports a fault is kept if that never comes.
    void expect_end(int exit_code);
    void stand_down();

  private:
    enum class Stage { starting, preparing, running, ending };

    /// The mailbox is null while MPI starts.
    void set_deadlines(int rank, Seconds patience, const std::shared_ptr<Mailbox>& mailbox);
    void set_rescue(std::function<void()> rescue);
    [[noreturn]] void give_up(const std::string& reason);
    [[nodiscard]] std::string describe_stall(int rank, Seconds waited) const;

    Seconds patience_;
    std::atomic<Stage> stage_ = Stage::starting;
    std::atomic<int> exit_code_ = EX_TEMPFAIL;
    std::mutex rescuing_;
    std::function<void()> rescue_;
    std::optional<Watchdog> stall_;
    std::optional<Watchdog> deafness_;
};

}  // namespace sweep::engine
