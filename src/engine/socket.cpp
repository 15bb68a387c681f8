#include "socket.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <system_error>

#include "sweep/engine/codec.hpp"

namespace sweep::engine {
namespace {

/// Repeats a call that moves the bytes from an offset on, until it has moved `size` or fails.
template <typename Call>
bool move_all(std::size_t size, Call call) {
    for (std::size_t done = 0; done < size;) {
        const ssize_t moved = call(done);
        if (moved > 0) {
            done += static_cast<std::size_t>(moved);
        } else if (moved == 0 || errno != EINTR) {
            return false;
        }
    }
    return true;
}

/// One byte, with room for a descriptor beside it.
struct Envelope {
    char byte = 0;
    iovec data{&byte, 1};
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control{};
    msghdr header{};

    Envelope() {
        header.msg_iov = &data;
        header.msg_iovlen = 1;
        header.msg_control = control.data();
        header.msg_controllen = control.size();
    }
};

}  // namespace

std::pair<Socket, Socket> Socket::make_pair() {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
        throw std::system_error(errno, std::generic_category(), "cannot make a socket");
    }
    return {Socket(ends[0]), Socket(ends[1])};
}

Socket::~Socket() {
    if (is_open()) {
        ::close(descriptor_);
    }
}

void Socket::hang_up() const { ::shutdown(descriptor_, SHUT_RDWR); }

void Socket::send(const Bytes& message) const {
    const Bytes length = encode(std::uint64_t{message.size()});
    for (const Bytes* part : {&length, &message}) {
        move_all(part->size(), [&](std::size_t done) {
            return ::send(descriptor_, &(*part)[done], part->size() - done, MSG_NOSIGNAL);
        });
    }
}

std::optional<Bytes> Socket::receive() const {
    const auto read = [&](std::size_t size) {
        Bytes bytes(size, '\0');
        const bool whole = move_all(size, [&](std::size_t done) {
            return ::recv(descriptor_, &bytes[done], size - done, 0);
        });
        return whole ? std::optional(std::move(bytes)) : std::nullopt;
    };
    const auto length = read(sizeof(std::uint64_t));
    return length ? read(decode<std::uint64_t>(*length)) : std::nullopt;
}

void Socket::send_socket(const Socket& socket) const {
    Envelope envelope;
    cmsghdr* const item = CMSG_FIRSTHDR(&envelope.header);
    item->cmsg_level = SOL_SOCKET;
    item->cmsg_type = SCM_RIGHTS;
    item->cmsg_len = CMSG_LEN(sizeof(int));
    std::memcpy(CMSG_DATA(item), &socket.descriptor_, sizeof(int));
    move_all(1,
             [&](std::size_t) { return ::sendmsg(descriptor_, &envelope.header, MSG_NOSIGNAL); });
}

Socket Socket::receive_socket() const {
    Envelope envelope;
    Socket socket;
    const bool came = move_all(
        1, [&](std::size_t) { return ::recvmsg(descriptor_, &envelope.header, MSG_CMSG_CLOEXEC); });
    if (const cmsghdr* const item = CMSG_FIRSTHDR(&envelope.header); came && item != nullptr) {
        std::memcpy(&socket.descriptor_, CMSG_DATA(item), sizeof(int));
    }
    return socket;
}

}  // namespace sweep::engine
