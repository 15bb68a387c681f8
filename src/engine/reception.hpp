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
    explicit Reception(Mailbox& mailbox);

    /// Every message, in the mailbox's order.
    [[nodiscard]] std::optional<Message> receive();

  private:
    /// Moves one message, if there is any, from the mailbox to the queue.
    bool fetch();

    Mailbox& mailbox_;
    std::mutex mutex_;
    std::deque<Message> queue_;
    Periodic tending_;
};

}  // namespace sweep::engine
