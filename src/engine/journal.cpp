#include "sweep/engine/journal.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <mutex>
#include <optional>
#include <system_error>
#include <unordered_map>

#include "file.hpp"
#include "journal_format.hpp"
#include "sweep/engine/log.hpp"

namespace sweep::engine {
namespace {

/// The records of this subject hold the journal's identity.
constexpr Subject own_subject{};

struct Place {
    std::uint64_t offset = 0;
    std::uint32_t payload_size = 0;
    std::uint32_t previous = 0;  // the number of the subject's record before, from 1; or 0
};

/// Where each subject's records are, in 16 bytes a record and about 56 a subject.
class Index {
  public:
    void add(const Subject& subject, std::uint64_t offset, std::size_t payload_size) {
        std::uint32_t& last = last_[subject];
        places_.push_back({offset, static_cast<std::uint32_t>(payload_size), last});
        last = static_cast<std::uint32_t>(places_.size());
    }

    /// Oldest first.
    [[nodiscard]] std::vector<Place> find(const Subject& subject) const {
        std::vector<Place> found;
        if (const auto last = last_.find(subject); last != last_.end()) {
            for (std::uint32_t number = last->second; number != 0; number = found.back().previous) {
                found.push_back(places_[number - 1]);
            }
        }
        std::reverse(found.begin(), found.end());
        return found;
    }

    [[nodiscard]] bool contains(const Subject& subject) const { return last_.contains(subject); }
    [[nodiscard]] std::uint64_t size() const { return places_.size(); }

  private:
    struct Hash {
        std::size_t operator()(const Subject& subject) const noexcept {
            constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
            return subject.high * golden_ratio + subject.low;
        }
    };

    std::deque<Place> places_;
    std::unordered_map<Subject, std::uint32_t, Hash> last_;
};

std::string remedy_for(const std::error_code& code) {
    const int number = code.value();
    if (number == ENOSPC || number == EDQUOT || number == EFBIG) {
        return "; what it holds is safe, so free some space or raise the quota, and run the job "
               "again to go on";
    }
    return "";
}

}  // namespace

struct Journal::State {
    std::filesystem::path path;
    Mode mode = Mode::read;
    std::unique_ptr<File> file{};
    std::string identity{};

    std::mutex writing{};  // guards the next three; readers never wait for the disk behind it
    std::uint64_t end = 0;
    std::uint64_t synced_end = 0;
    std::optional<std::error_code> sync_failure{};

    std::mutex indexing{};
    Index index{};

    [[noreturn]] void fail(const std::string& problem) const {
        throw JournalError(path.string() + ": " + problem);
    }

    [[noreturn]] void fail_to(const std::string& verb, const std::error_code& code) const {
        fail("cannot " + verb + " the journal: " + code.message() + remedy_for(code));
    }

    /// Returns what it had to leave out.
    format::Scan load() {
        const Bytes start = file->read(0, format::preamble_size);
        const auto version = format::version_of(start);
        if (version && *version != format::version) {
            fail("the journal has format " + std::to_string(*version) +
                 " and this program reads format " + std::to_string(format::version) +
                 "; use a newer sweep, or choose another output");
        }
        if (start.size() < format::preamble_size && format::preamble().starts_with(start)) {
            return {};
        }
        format::Scan scan = format::scan(
            *file, [&](std::uint64_t offset, const Subject& subject, std::string_view payload) {
                if (subject == own_subject) {
                    identity = payload;
                } else {
                    index.add(subject, offset, payload.size());
                }
            });
        if (!version && scan.end == format::preamble_size) {
            fail(
                "this is not a journal, or nothing in it can be read; move it away, or choose "
                "another output");
        }
        end = scan.end;
        if (!version) {
            ++scan.damaged_stretches;
            scan.damaged_bytes += format::preamble_size;
        }
        return scan;
    }

    void prepare_to_append() {
        if (file->size() > end) {
            file->truncate(end);
        }
        if (end == 0) {
            write(format::preamble());
            sync_directory_of(path);
        }
        if (identity.empty()) {
            identity = random_token();
            write_identity();
            file->sync();
        }
        synced_end = end;
    }

    /// Writes all of the bytes at the end, or none.
    void write(std::string_view bytes) {
        try {
            file->write(end, bytes);
        } catch (const std::system_error&) {
            file->truncate(end);
            throw;
        }
        end += bytes.size();
    }

    void write_identity() {
        Bytes frame;
        format::put_frame(frame, end, {own_subject, identity});
        write(frame);
    }

    /// Copies spread through the file let the identity outlast damage to any one part.
    void repeat_identity() {
        try {
            write_identity();
        } catch (const std::system_error& error) {
            log_detail(path.string() + ": no room to repeat the identity: " + error.what());
        }
    }

    void check_appendable(std::span<const Record> records) const {
        if (mode != Mode::append) {
            fail("the journal is open for reading only");
        }
        if (sync_failure) {
            fail_to("write", *sync_failure);
        }
        for (const Record& record : records) {
            if (record.subject == own_subject || record.payload.size() > format::max_payload_size) {
                fail("a record must have a subject other than zero, and at most 1 GiB of data");
            }
        }
    }
};

Journal::Journal(const std::filesystem::path& path, Mode mode, const std::function<void()>& opened)
    : state_(new State{path, mode}) {
    State& state = *state_;
    format::Scan scan;
    try {
        state.file = std::make_unique<File>(path, mode == Mode::read ? O_RDONLY : O_RDWR | O_CREAT);
        if (opened) {
            opened();
        }
        scan = state.load();
        if (mode == Mode::append) {
            state.prepare_to_append();
        }
    } catch (const std::system_error& error) {
        if (mode == Mode::append || error.code() != std::errc::no_such_file_or_directory) {
            state.fail_to(mode == Mode::read ? "read" : "write", error.code());
        }
    }
    if (scan.damaged_stretches > 0) {
        log_warning(
            fmt::format("{}: skipped {} damaged bytes in {} place(s); the other records are sound, "
                        "and a run computes the lost ones again",
                        path.string(), scan.damaged_bytes, scan.damaged_stretches));
    }
}

Journal::~Journal() = default;

std::vector<Bytes> Journal::read(const Subject& subject) const {
    std::unique_lock lock(state_->indexing);
    const std::vector<Place> places = state_->index.find(subject);
    lock.unlock();

    std::vector<Bytes> payloads;
    payloads.reserve(places.size());
    for (const Place& place : places) {
        Bytes frame;
        try {
            frame =
                state_->file->read(place.offset, format::frame_header_size + place.payload_size);
        } catch (const std::system_error& error) {
            state_->fail_to("read", error.code());
        }
        if (!format::is_intact(frame, place.offset, subject)) {
            state_->fail("the journal changed while it was open; run the command again");
        }
        frame.erase(0, format::frame_header_size);
        payloads.push_back(std::move(frame));
    }
    return payloads;
}

bool Journal::contains(const Subject& subject) const {
    const std::lock_guard lock(state_->indexing);
    return state_->index.contains(subject);
}

std::uint64_t Journal::size() const {
    const std::lock_guard lock(state_->indexing);
    return state_->index.size();
}

std::uint64_t Journal::count_distinct() const {
    std::vector<std::uint64_t> hashes;
    if (size() > 0) {
        format::scan(*state_->file,
                     [&](std::uint64_t, const Subject& subject, std::string_view payload) {
                         if (subject != own_subject) {
                             hashes.push_back(subject.low ^ std::hash<std::string_view>{}(payload));
                         }
                     });
    }
    std::ranges::sort(hashes);
    return static_cast<std::uint64_t>(std::unique(hashes.begin(), hashes.end()) - hashes.begin());
}

void Journal::append(std::span<const Record> records) {
    State& state = *state_;
    const std::lock_guard lock(state.writing);
    state.check_appendable(records);
    std::uint64_t offset = state.end;
    Bytes frames;
    for (const Record& record : records) {
        format::put_frame(frames, offset, record);
    }
    try {
        state.write(frames);
    } catch (const std::system_error& error) {
        state.fail_to("write", error.code());
    }
    const std::lock_guard index_lock(state.indexing);
    for (const Record& record : records) {
        state.index.add(record.subject, offset, record.payload.size());
        offset += format::frame_header_size + record.payload.size();
    }
}

void Journal::sync() {
    State& state = *state_;
    std::unique_lock lock(state.writing);
    if (state.sync_failure) {
        state.fail_to("write", *state.sync_failure);
    }
    if (state.mode == Mode::read || state.synced_end == state.end) {
        return;
    }
    state.repeat_identity();
    const std::uint64_t end = state.end;
    lock.unlock();
    try {
        state.file->sync();
    } catch (const std::system_error& error) {
        // NFS reports a full disk only here, and only once, so the failure is remembered.
        lock.lock();
        state.sync_failure = error.code();
        state.fail_to("write", error.code());
    }
    lock.lock();
    state.synced_end = std::max(state.synced_end, end);
}

std::string Journal::identity() const { return state_->identity; }

std::filesystem::path journal_path(const std::filesystem::path& output) {
    return std::filesystem::path(output) += ".journal";
}

}  // namespace sweep::engine
