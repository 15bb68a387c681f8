#pragma once

#include <optional>
#include <utility>

#include "sweep/engine/record.hpp"

namespace sweep::engine {

/// One end of a connection between two processes of a machine. Once the other end is closed, a send
/// does nothing and a receive returns nothing.
class Socket {
  public:
    /// Throws std::system_error.
    [[nodiscard]] static std::pair<Socket, Socket> make_pair();

    Socket() = default;
    Socket(Socket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
    Socket& operator=(Socket other) noexcept {
        std::swap(descriptor_, other.descriptor_);
        return *this;
    }
    ~Socket();

    [[nodiscard]] bool is_open() const { return descriptor_ >= 0; }
    /// Has the effect of closing both ends, also on a call that waits in another thread.
    void hang_up() const;

    void send(const Bytes& message) const;
    [[nodiscard]] std::optional<Bytes> receive() const;

    /// These pass a socket to the other process.
    void send_socket(const Socket& socket) const;
    [[nodiscard]] Socket receive_socket() const;

  private:
    explicit Socket(int descriptor) : descriptor_(descriptor) {}
    int descriptor_ = -1;
};

}  // namespace sweep::engine
