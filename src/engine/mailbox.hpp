#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>

#include "clock.hpp"
#include "message.hpp"

namespace sweep::engine {

/// Messages between ranks, in order for each pair. No call waits for another rank, because MPI's
/// waiting calls spin, and a stalled transfer holds up only its own pair. A call can still be
/// stuck inside MPI, so watch `pulse`. Any thread may use it.
class Mailbox {
  public:
    /// Starts MPI if a launcher started this process.
    Mailbox();
    ~Mailbox();

    /// Sees the last messages off and ends MPI.
    void close();

    [[nodiscard]] int rank() const { return rank_; }
    [[nodiscard]] int ranks() const { return ranks_; }

    /// These two are for rank 0. A name is such as "rank 2 on node7".
    [[nodiscard]] std::string name_of(int rank) const;
    [[nodiscard]] const std::vector<std::string>& processors() const { return processors_; }

    /// Ends every rank without waiting for any.
    [[noreturn]] void abort(int exit_code);

    /// Many messages may share one body.
    void send(int peer, Kind kind, std::shared_ptr<const Bytes> body);
    void send(int peer, Kind kind, Bytes body = {}) {
        send(peer, kind, std::make_shared<const Bytes>(std::move(body)));
    }
    [[nodiscard]] std::optional<Message> receive();

    /// Whether a message is under way, which moves only while `receive` is called.
    [[nodiscard]] bool is_busy() const;

    /// Grows on rank 0 whenever `receive` returns, and on the others whenever a message begins to
    /// come. It never waits.
    [[nodiscard]] std::uint64_t pulse() const { return pulse_; }

  private:
    struct Transfers;
    mutable std::mutex mutex_;  // held in every call of MPI
    std::atomic<std::uint64_t> pulse_ = 0;
    std::unique_ptr<Transfers> transfers_;  // null without MPI
    int rank_ = 0;
    int ranks_ = 1;
    std::vector<std::string> hosts_;
    std::vector<std::string> processors_;
};

/// The pauses between looks into the mailbox: short while messages come, then ever longer.
class Backoff {
  public:
    explicit Backoff(Seconds longest) : longest_(longest) {}

    void reset() { pause_ = shortest; }

    Seconds next() {
        const Seconds pause = pause_;
        pause_ = std::min(growth * pause_, longest_);
        return pause;
    }

  private:
    /// About what a sleep and a wake-up cost anyway.
    static constexpr Seconds shortest{50e-6};
    /// A reply is noticed at most half its own delay late.
    static constexpr double growth = 1.5;

    Seconds longest_;
    Seconds pause_ = shortest;
};

}  // namespace sweep::engine
