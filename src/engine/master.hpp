#pragma once

#include <optional>
#include <vector>

#include "executor.hpp"
#include "mailbox.hpp"
#include "roll.hpp"
#include "scheduler.hpp"
#include "sweep/engine/session.hpp"

namespace sweep::engine {

/// One run on rank 0: hands tasks to the ranks, and their results to the journal and the source.
class Master {
  public:
    /// A rank that is silent for `patience` leaves the roll, and the others take its tasks.
    Master(Mailbox& mailbox, Roll& roll, Seconds patience, Executor& executor, Source& source,
           Journal& journal, const RunOptions& options);

    Outcome run();

    /// The signal that reached any rank, if one did.
    [[nodiscard]] const StopRequest& stop() const { return stop_; }

  private:
    struct Arrival {
        std::size_t worker = 0;
        Result result;
    };

    void dispatch_until_done();
    void dispatch();
    [[nodiscard]] std::vector<Arrival> collect();
    void record(std::vector<Arrival> arrivals);
    void give_up_on_silent_ranks();
    void report_dropped_tasks() const;
    void heed(const StopRequest& request);
    [[nodiscard]] bool has_stopped() const;

    Mailbox& mailbox_;
    Roll& roll_;
    Seconds patience_;
    Executor& executor_;
    Source& source_;
    Journal& journal_;
    const RunOptions& options_;

    Scheduler scheduler_;
    std::shared_ptr<const Bytes> briefing_;
    std::vector<bool> briefed_;
    Backoff backoff_;
    StopRequest stop_;
    Clock::time_point stop_time_;
    bool skipped_any_ = false;
    Outcome outcome_;
};

}  // namespace sweep::engine
