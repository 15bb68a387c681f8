#pragma once

#include <deque>
#include <mutex>
#include <optional>

#include "mailbox.hpp"
#include "periodic.hpp"

namespace sweep::engine {

/// Takes in rank 0's messages. It answers the ranks' signs of life and adopts their requests to
/// stop on a thread of its own, however long the main thread is busy, as with writing the results.
class Reception {
  public:
    explicit Reception(Mailbox& mailbox) : mailbox_(mailbox) {}

    /// Every message, in the mailbox's order.
    [[nodiscard]] std::optional<Message> receive() {
        const std::lock_guard lock(mutex_);
        if (queue_.empty() && !fetch()) {
            return std::nullopt;
        }
        Message message = std::move(queue_.front());
        queue_.pop_front();
        return message;
    }

  private:
    static constexpr Seconds resting_pause{0.1};
    /// A large message moves a piece at each look.
    static constexpr Seconds transfer_pause{2e-3};

    /// Moves one message, if there is any, from the mailbox to the queue.
    bool fetch() {
        std::optional<Message> message = mailbox_.receive();
        if (!message) {
            return false;
        }
        if (message->kind == Kind::alive) {
            mailbox_.send(message->peer, Kind::alive);
        } else if (message->kind == Kind::signal) {
            adopt(decode<StopRequest>(message->body));
        }
        queue_.push_back(std::move(*message));
        return true;
    }

    Seconds tend() {
        const std::lock_guard lock(mutex_);
        while (fetch()) {
        }
        return mailbox_.is_busy() ? transfer_pause : resting_pause;
    }

    Mailbox& mailbox_;
    std::mutex mutex_;
    std::deque<Message> queue_;
    Periodic tending_{resting_pause, [this] { return tend(); }};
};

}  // namespace sweep::engine
