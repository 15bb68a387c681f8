#include "mailbox.hpp"

#include <mpi.h>

#include <array>
#include <limits>
#include <list>
#include <stdexcept>
#include <thread>

#include "launcher.hpp"
#include "sweep/engine/session.hpp"

// MPI's default error handler ends the job, so no return code needs checking.
namespace sweep::engine {
namespace {

struct Transfer {
    Message message;
    MPI_Request request = MPI_REQUEST_NULL;
};

bool is_complete(Transfer& transfer) {
    int complete = 0;
    MPI_Test(&transfer.request, &complete, MPI_STATUS_IGNORE);
    return complete != 0;
}

/// Starts to receive one message, if any has been announced.
bool accept(std::list<Transfer>& incoming) {
    int found = 0;
    MPI_Message handle = MPI_MESSAGE_NULL;
    MPI_Status status;
    // A probe that finds nothing fetches what has arrived, but only the next probe reports it.
    for (int attempt = 0; attempt < 2 && found == 0; ++attempt) {
        MPI_Improbe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &found, &handle, &status);
    }
    if (found == 0) {
        return false;
    }
    int size = 0;
    MPI_Get_count(&status, MPI_BYTE, &size);
    Transfer& transfer = incoming.emplace_back();
    transfer.message = {status.MPI_SOURCE, static_cast<Kind>(status.MPI_TAG),
                        Bytes(static_cast<std::size_t>(size), '\0')};
    MPI_Imrecv(transfer.message.body.data(), size, MPI_BYTE, &handle, &transfer.request);
    return true;
}

}  // namespace

/// Lists, because MPI holds pointers into the messages.
struct Mailbox::Transfers {
    std::list<Transfer> outgoing;
    std::list<Transfer> incoming;

    void forget_sent() {
        while (!outgoing.empty() && is_complete(outgoing.front())) {
            outgoing.pop_front();
        }
    }
};

Mailbox::Mailbox() {
    if (!launcher::is_present()) {
        return;
    }
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    if (provided < MPI_THREAD_FUNNELED) {
        MPI_Finalize();
        throw std::runtime_error("this MPI library does not allow threads; load one that does");
    }
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks_);
    transfers_ = std::make_unique<Transfers>();
}

Mailbox::~Mailbox() {
    if (!transfers_) {
        return;
    }
    Backoff backoff(std::chrono::milliseconds(1));
    for (transfers_->forget_sent(); !transfers_->outgoing.empty(); transfers_->forget_sent()) {
        std::this_thread::sleep_for(backoff.next());
    }
    MPI_Finalize();
}

// NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): `forget_sent` completes the request.
void Mailbox::send(Message message) {
    if (message.body.size() > static_cast<std::size_t>(std::numeric_limits<int>::max())) {
        throw std::length_error("a message between ranks exceeds 2 GiB");
    }
    Transfer& transfer = transfers_->outgoing.emplace_back(Transfer{std::move(message)});
    const Message& sent = transfer.message;
    MPI_Isend(sent.body.data(), static_cast<int>(sent.body.size()), MPI_BYTE, sent.peer,
              static_cast<int>(sent.kind), MPI_COMM_WORLD, &transfer.request);
    transfers_->forget_sent();
}
// NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker)

std::optional<Message> Mailbox::receive() {
    if (ranks_ == 1) {
        return std::nullopt;
    }
    transfers_->forget_sent();
    std::list<Transfer>& incoming = transfers_->incoming;
    while (incoming.empty() || !is_complete(incoming.front())) {
        if (!accept(incoming)) {
            return std::nullopt;
        }
    }
    Message message = std::move(incoming.front().message);
    incoming.pop_front();
    return message;
}

bool Mailbox::is_busy() const {
    return transfers_ && !(transfers_->outgoing.empty() && transfers_->incoming.empty());
}

std::string mpi_version() {
    std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
    int length = 0;
    MPI_Get_library_version(text.data(), &length);
    const std::string version(text.data());
    return version.substr(0, version.find_first_of(",\n"));
}

}  // namespace sweep::engine
