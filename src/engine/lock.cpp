#include "sweep/engine/lock.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <mutex>
#include <optional>
#include <sstream>
#include <system_error>
#include <vector>

#include "file.hpp"
#include "launcher.hpp"
#include "sweep/engine/journal.hpp"
#include "sweep/engine/log.hpp"
#include "watchdog.hpp"

namespace sweep::engine {
namespace {

namespace fs = std::filesystem;

/// A holder that misses this many heartbeats in a row counts as dead.
constexpr int missed_heartbeats = 5;
/// A killed process keeps its locks while the kernel clears it away.
constexpr double heartbeats_to_die = 0.25;

constexpr std::string_view claim_format = "sweep-lock-1";
/// Every claim is padded to this size, so that each overwrites the last and needs no more disk.
constexpr std::size_t claim_size = 512;

/// What a lock file holds: the line "sweep-lock-1 HOST PROCESS KERNEL TOKEN HEARTBEATS", and a line
/// with the remark.
struct Claim {
    std::string host;
    long process = 0;
    std::string kernel;  // that holds its lock; differs between machines, and between boots of one
    std::string token;   // differs between runs
    std::uint64_t heartbeats = 0;
    std::string remark{};

    bool operator==(const Claim&) const = default;
};

Claim own_claim() {
    Claim claim{launcher::host_name(), ::getpid(), random_token(), random_token()};
    std::ifstream("/proc/sys/kernel/random/boot_id") >> claim.kernel;
    return claim;
}

std::optional<Claim> read_claim(const fs::path& path) {
    std::istringstream text;
    try {
        // Only when the file is opened anew does NFS fetch what another node wrote.
        text.str(File(path, O_RDONLY).read(0, claim_size));
    } catch (const std::system_error&) {
        return std::nullopt;
    }
    std::string format;
    Claim claim;
    text >> format >> claim.host >> claim.process >> claim.kernel >> claim.token >>
        claim.heartbeats;
    if (!text || format != claim_format) {
        return std::nullopt;
    }
    std::getline(text >> std::ws, claim.remark);
    return claim;
}

void write_claim(const File& file, const Claim& claim) {
    std::string text =
        fmt::format("{} {} {} {} {} {}\n{}\n", claim_format, claim.host, claim.process,
                    claim.kernel, claim.token, claim.heartbeats, claim.remark);
    text.resize(claim_size, ' ');
    file.write(0, text);
    file.sync();
}

enum class KernelLock { free, busy, unsupported };

/// F_OFD_GETLK tests the lock, and F_OFD_SETLK takes it if it is free. It belongs to the open file,
/// so `read_claim` does not release it.
KernelLock ask_kernel(const File& file, int command) {
    struct flock whole {};
    whole.l_type = F_WRLCK;
    whole.l_whence = SEEK_SET;
    if (::fcntl(file.descriptor(), command, &whole) != 0) {
        return errno == EAGAIN || errno == EACCES ? KernelLock::busy : KernelLock::unsupported;
    }
    return command == F_OFD_GETLK && whole.l_type != F_UNLCK ? KernelLock::busy : KernelLock::free;
}

fs::path lock_path(const fs::path& output) { return fs::path(output) += ".lock"; }

bool is_known_dead(const Claim& holder, KernelLock lock) {
    return lock == KernelLock::free && holder.kernel == own_claim().kernel;
}

/// Whether the claim in the file has changed by the time that its holder would count as dead.
bool shows_life(const fs::path& path, const std::optional<Claim>& holder, Seconds heartbeat) {
    return happens_within(missed_heartbeats * heartbeat,
                          [&] { return read_claim(path) != holder; });
}

/// An error of another kind may pass, and proves nothing.
bool is_gone(const fs::path& path) {
    std::error_code ignored;
    return fs::status(path, ignored).type() == fs::file_type::not_found;
}

bool are_on_two_disks(const fs::path& first, const fs::path& second) {
    struct stat one {};
    struct stat other {};
    return ::stat(first.c_str(), &one) == 0 && ::stat(second.c_str(), &other) == 0 &&
           one.st_dev != other.st_dev;
}

}  // namespace

struct OutputLock::State {
    fs::path output;
    Seconds heartbeat{};
    fs::path path = lock_path(output);
    std::mutex remarking{};
    Claim claim = own_claim();
    fs::path folder = (fs::path(output) += ".writing") / claim.token;
    std::unique_ptr<File> file{};
    std::unique_ptr<Periodic> heart{};

    [[noreturn]] void refuse() const {
        const auto holder = read_claim(path);
        const std::string who =
            holder ? " (process " + std::to_string(holder->process) + " on " + holder->host + ")"
                   : "";
        throw OutputBusy(output.string() + ": another run" + who +
                         " is writing this output; wait for it, stop it, or choose another output");
    }

    void verify() const {
        if (is_gone(folder)) {
            throw OutputBusy(output.string() +
                             ": another run has taken this output over, or its lock was deleted, "
                             "so this one stops and writes nothing more; see sweep --status");
        }
    }

    [[nodiscard]] fs::path staging(const fs::path& target) const {
        verify();
        return are_on_two_disks(target, folder) ? target : folder;
    }

    KernelLock open_and_lock() {
        KernelLock lock = KernelLock::busy;
        const bool is_current = happens_within(heartbeats_to_die * heartbeat, [&] {
            file = std::make_unique<File>(path, O_RDWR | O_CREAT);
            lock = ask_kernel(*file, F_OFD_SETLK);
            return lock != KernelLock::busy && file->is_at(path);
        });
        return is_current ? lock : KernelLock::busy;
    }

    /// Moves the other runs' folders into this one's, and returns their tokens. Of two runs that
    /// try this on each other, exactly one succeeds.
    [[nodiscard]] std::vector<std::string> evict_others() const {
        std::vector<std::string> tokens;
        for (const fs::directory_entry& entry : fs::directory_iterator(folder.parent_path())) {
            tokens.push_back(entry.path().filename());
        }
        std::erase(tokens, claim.token);
        for (const std::string& token : tokens) {
            std::error_code error;
            fs::rename(folder.parent_path() / token, folder / token, error);
            if (error && error != std::errc::no_such_file_or_directory) {
                throw std::system_error(error);
            }
            fs::remove_all(folder / token, error);
        }
        return tokens;
    }

    /// Whoever has the journal open is left with a file that no name leads to.
    void replace_journal_by_copy() const {
        if (is_gone(journal_path(output))) {
            return;
        }
        const fs::path journal = fs::canonical(journal_path(output));
        const fs::path copy = staging(journal.parent_path()) / (journal.filename() += ".tmp");
        try {
            fs::copy_file(journal, copy, fs::copy_options::overwrite_existing);
            File(copy, O_WRONLY).sync();
            verify();
            fs::rename(copy, journal);
        } catch (const std::system_error&) {
            ::unlink(copy.c_str());
            throw;
        }
        sync_directory_of(journal);
    }

    void install_claim() {
        auto fresh = std::make_unique<File>(folder / "lock", O_RDWR | O_CREAT);
        if (ask_kernel(*fresh, F_OFD_SETLK) != KernelLock::free) {
            claim.kernel = "none";  // so that nobody takes a free lock for this run's death
        }
        write_claim(*fresh, claim);
        fs::rename(folder / "lock", path);
        file = std::move(fresh);
    }

    /// Returns false if the holder has just let go.
    [[nodiscard]] bool try_to_acquire() {
        const KernelLock lock = open_and_lock();
        const auto holder = read_claim(path);
        // A busy lock proves no life, since a file server may keep that of a dead node for good.
        const bool may_wake = holder ? !is_known_dead(*holder, lock) : lock == KernelLock::busy;
        if (may_wake) {
            log_info(path.string() + ": checking whether the run " +
                     (holder ? "on " + holder->host : "that holds it") + " lives");
            if (shows_life(path, holder, heartbeat)) {
                if (is_gone(path)) {
                    return false;
                }
                refuse();
            }
        }
        std::error_code error;
        // A run that is ending removes the parent.
        happens_within(heartbeats_to_die * heartbeat, [&] {
            fs::create_directories(folder, error);
            return error != std::errc::no_such_file_or_directory;
        });
        // The claim comes last. A run that ends before the copy leaves a folder that no claim
        // explains, so the next one makes the copy.
        bool owes_copy = !error;
        try {
            if (error) {
                throw std::system_error(error);
            }
            std::vector<std::string> unexplained = evict_others();
            std::erase(unexplained, holder ? holder->token : "");
            if (may_wake || !unexplained.empty()) {
                replace_journal_by_copy();
            }
            owes_copy = false;
            install_claim();
        } catch (const std::system_error&) {
            if (!error && is_gone(folder)) {
                refuse();
            }
            if (!owes_copy) {
                release();
            }
            throw;
        }
        return true;
    }

    void release() {
        std::error_code ignored;
        fs::rename(path, folder / "lock", ignored);
        file.reset();
        fs::remove_all(folder, ignored);
        fs::remove(folder.parent_path(), ignored);
    }

    void beat() {
        // Without its lock file, nothing tells the next run that this one lives.
        if (is_gone(path)) {
            fs::remove_all(folder);
        }
        if (!is_gone(folder)) {
            std::unique_lock lock(remarking);
            ++claim.heartbeats;
            const Claim now = claim;
            lock.unlock();
            write_claim(*file, now);
        }
    }
};

OutputLock::OutputLock(const fs::path& output, std::chrono::milliseconds heartbeat)
    : state_(new State{output, heartbeat}) {
    State& state = *state_;
    try {
        while (!state.try_to_acquire()) {
        }
    } catch (const std::system_error& error) {
        throw std::system_error(error.code(), state.path.string() + ": cannot write the lock file");
    }
    state.heart = std::make_unique<Periodic>(heartbeat, [&state] {
        state.beat();
        return state.heartbeat;
    });
}

OutputLock::~OutputLock() {
    state_->heart.reset();
    state_->release();
}

void OutputLock::verify() const { state_->verify(); }

fs::path OutputLock::staging(const fs::path& folder) const { return state_->staging(folder); }

void OutputLock::remove(const fs::path& file) const {
    const fs::path moved = staging(file.parent_path()) / file.filename();
    std::error_code ignored;
    fs::rename(file, moved, ignored);
    fs::remove(moved, ignored);
}

void OutputLock::set_remark(const std::string& remark) {
    const std::lock_guard lock(state_->remarking);
    state_->claim.remark = remark;
}

Holder find_holder(const fs::path& output, std::chrono::milliseconds heartbeat) {
    const fs::path path = lock_path(output);
    std::optional<Claim> claim = read_claim(path);
    KernelLock lock = KernelLock::unsupported;
    try {
        lock = ask_kernel(File(path, O_RDONLY), F_OFD_GETLK);
    } catch (const std::system_error&) {
        claim.reset();
    }
    Holder::State state = Holder::State::dead;
    if (claim && !is_known_dead(*claim, lock)) {
        state = lock == KernelLock::busy ? Holder::State::suspended : Holder::State::silent;
        if (shows_life(path, claim, heartbeat)) {
            state = Holder::State::alive;
            claim = read_claim(path);
        }
    }
    return claim ? Holder{state, claim->host, claim->process, claim->remark} : Holder{};
}

}  // namespace sweep::engine
