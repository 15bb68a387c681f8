#pragma once

#include <mutex>
#include <optional>
#include <set>
#include <vector>

#include "executor.hpp"
#include "mailbox.hpp"
#include "reception.hpp"
#include "roll.hpp"
#include "scheduler.hpp"
#include "sweep/engine/session.hpp"

namespace sweep::engine {

/// One run on rank 0: hands tasks to the ranks, and their results to the journal and the source.
class Master {
  public:
    /// A rank that is silent for `patience` leaves the roll, and the others take its tasks.
    Master(Mailbox& mailbox, Reception& reception, Roll& roll, Seconds patience, Executor& executor,
           Source& source, Journal& journal, const RunOptions& options);

    Outcome run();

    /// Syncs the journal and publishes. Any thread may call it, even while `run` is stuck.
    void save();

    /// Empty unless a signal has reached any rank, or no rank can compute.
    [[nodiscard]] std::string cause_of_stop() const;

  private:
    struct Arrival {
        std::size_t worker = 0;
        Result result;
    };

    Seconds publish_news();
    void dispatch_until_done();
    void dispatch();
    [[nodiscard]] std::vector<Arrival> collect();
    void record(std::vector<Arrival> arrivals);
    void give_up_on(int rank, const std::string& reason);
    void report_dropped_tasks() const;
    void heed(const StopRequest& request);
    [[nodiscard]] bool has_stopped() const;
    [[nodiscard]] bool has_ranks() const { return std::ssize(given_up_) < mailbox_.ranks(); }

    Mailbox& mailbox_;
    Reception& reception_;
    Roll& roll_;
    Seconds patience_;
    Executor& executor_;
    Source& source_;
    Journal& journal_;
    const RunOptions& options_;

    std::mutex publishing_;
    std::uint64_t published_ = journal_.size();
    Scheduler scheduler_;
    std::shared_ptr<const Bytes> briefing_;
    std::vector<bool> briefed_;
    std::set<int> given_up_;
    Backoff backoff_;
    StopRequest stop_;
    Clock::time_point stop_time_;
    bool skipped_any_ = false;
    Outcome outcome_;
};

}  // namespace sweep::engine
