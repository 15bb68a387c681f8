#include "mailbox.hpp"

#include <mpi.h>
#include <sys/utsname.h>

#include <array>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <list>
#include <set>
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

struct Sending {
    std::shared_ptr<const Bytes> body;
    MPI_Request request = MPI_REQUEST_NULL;
};

bool is_complete(MPI_Request& request) {
    int complete = 0;
    MPI_Test(&request, &complete, MPI_STATUS_IGNORE);
    return complete != 0;
}

std::string processor_name() {
    std::ifstream info("/proc/cpuinfo");
    for (std::string line; std::getline(info, line);) {
        if (const std::size_t colon = line.find(": ");
            line.starts_with("model name") && colon != std::string::npos) {
            return line.substr(colon + 2);
        }
    }
    utsname system{};  // Arm's kernel gives no name
    return ::uname(&system) == 0 ? system.machine : "unknown";
}

/// On rank 0, every rank's text.
std::vector<std::string> gather(std::string text, int rank, int ranks) {
    constexpr int width = 128;
    text.resize(width - 1);
    std::vector<std::array<char, width>> all(rank == 0 ? static_cast<std::size_t>(ranks) : 0);
    MPI_Gather(text.c_str(), width, MPI_CHAR, all.data(), width, MPI_CHAR, 0, MPI_COMM_WORLD);
    std::vector<std::string> texts(all.size());
    std::ranges::transform(all, texts.begin(), [](const auto& one) { return one.data(); });
    return texts;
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
    std::list<Sending> outgoing;
    std::list<Transfer> incoming;

    void forget_sent() {
        outgoing.remove_if([](Sending& sending) { return is_complete(sending.request); });
    }

    /// The first message that has arrived whole, and is not behind another from its rank.
    std::optional<Message> take_arrived() {
        std::set<int> behind;
        for (auto transfer = incoming.begin(); transfer != incoming.end(); ++transfer) {
            if (behind.insert(transfer->message.peer).second && is_complete(transfer->request)) {
                Message message = std::move(transfer->message);
                incoming.erase(transfer);
                return message;
            }
        }
        return std::nullopt;
    }
};

Mailbox::Mailbox() : hosts_{launcher::host_name()}, processors_{processor_name()} {
    if (!launcher::is_present()) {
        return;
    }
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    if (provided < MPI_THREAD_SERIALIZED) {
        MPI_Finalize();
        throw std::runtime_error("this MPI library does not allow threads; load one that does");
    }
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks_);
    hosts_ = gather(hosts_.front(), rank_, ranks_);
    processors_ = gather(processors_.front(), rank_, ranks_);
    transfers_ = std::make_unique<Transfers>();
}

Mailbox::~Mailbox() = default;

void Mailbox::close() {
    const std::lock_guard lock(mutex_);
    if (!transfers_) {
        return;
    }
    Backoff backoff(std::chrono::milliseconds(1));
    for (transfers_->forget_sent(); !transfers_->outgoing.empty(); transfers_->forget_sent()) {
        std::this_thread::sleep_for(backoff.next());
    }
    MPI_Finalize();
    transfers_.reset();
}

void Mailbox::abort(int exit_code) {
    const std::lock_guard lock(mutex_);
    MPI_Abort(MPI_COMM_WORLD, exit_code);
    std::_Exit(exit_code);
}

std::string Mailbox::name_of(int rank) const {
    return "rank " + std::to_string(rank) + " on " + hosts_.at(static_cast<std::size_t>(rank));
}

// NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): `forget_sent` completes the request.
void Mailbox::send(int peer, Kind kind, std::shared_ptr<const Bytes> body) {
    if (body->size() > static_cast<std::size_t>(std::numeric_limits<int>::max())) {
        throw std::length_error("a message between ranks exceeds 2 GiB");
    }
    const std::lock_guard lock(mutex_);
    Sending& sending = transfers_->outgoing.emplace_back(Sending{std::move(body)});
    MPI_Isend(sending.body->data(), static_cast<int>(sending.body->size()), MPI_BYTE, peer,
              static_cast<int>(kind), MPI_COMM_WORLD, &sending.request);
    if (is_complete(sending.request)) {
        transfers_->outgoing.pop_back();
    }
}
// NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker)

std::optional<Message> Mailbox::receive() {
    if (ranks_ == 1) {
        return std::nullopt;
    }
    const std::lock_guard lock(mutex_);
    transfers_->forget_sent();
    std::optional<Message> message = transfers_->take_arrived();
    while (!message && accept(transfers_->incoming)) {
        ++pulse_;
        message = transfers_->take_arrived();
    }
    pulse_ += rank_ == 0 ? 1 : 0;
    return message;
}

bool Mailbox::is_busy() const {
    const std::lock_guard lock(mutex_);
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
