#include "reception.hpp"

namespace sweep::engine {
namespace {

constexpr Seconds resting_pause{0.1};
/// A large message moves a piece at each look.
constexpr Seconds transfer_pause{2e-3};

}  // namespace

Reception::Reception(Mailbox& mailbox)
    : mailbox_(mailbox), tending_(resting_pause, [this] {
          const std::lock_guard lock(mutex_);
          while (fetch()) {
          }
          return mailbox_.is_busy() ? transfer_pause : resting_pause;
      }) {}

bool Reception::fetch() {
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

std::optional<Message> Reception::receive() {
    const std::lock_guard lock(mutex_);
    if (queue_.empty() && !fetch()) {
        return std::nullopt;
    }
    Message message = std::move(queue_.front());
    queue_.pop_front();
    return message;
}

}  // namespace sweep::engine
