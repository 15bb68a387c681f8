#include "sweep/engine/checkpoints.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <system_error>

#include "file.hpp"
#include "journal_format.hpp"
#include "sweep/engine/log.hpp"

namespace sweep::engine {
namespace {

namespace fs = std::filesystem;

constexpr const char* extension = ".checkpoint";
/// One checkpoint is written at a time, so kills leave at most this one file unfinished.
constexpr const char* unfinished_name = "unfinished.checkpoint";

/// Leaves the files that somebody else has put there.
void remove_all_checkpoints(const fs::path& folder, const OutputLock& lock) {
    std::error_code ignored;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
        if (entry.path().extension() == extension) {
            lock.remove(entry.path());
        }
    }
}

/// A link to a folder on another disk stays.
void remove_if_empty(const fs::path& folder) {
    if (std::error_code ignored; fs::is_directory(fs::symlink_status(folder, ignored))) {
        fs::remove(folder, ignored);
    }
}

void write_whole(const fs::path& path, const Record& record) {
    Bytes bytes = format::preamble();
    format::put_frame(bytes, 0, record);
    const File file(path, O_WRONLY | O_CREAT | O_TRUNC);
    file.write(0, bytes);
    file.sync();
}

}  // namespace

Checkpoints::Checkpoints(fs::path folder, Journal& journal, const OutputLock& lock)
    : folder_(std::move(folder)), journal_(&journal), lock_(&lock) {
    lock.remove(folder_ / unfinished_name);
    if (journal.size() == 0) {
        remove_all_checkpoints(folder_, lock);
    }
    remove_if_empty(folder_);
}

fs::path Checkpoints::path_of(const Subject& name) const {
    return folder_ / fmt::format("{:016x}{:016x}{}", name.high, name.low, extension);
}

Bytes Checkpoints::load(const Subject& name) const {
    const fs::path path = path_of(name);
    std::string problem = "it is damaged, or has another format";
    try {
        const File file(path, O_RDONLY);
        Bytes frame = file.read(format::preamble_size, file.size());
        if (file.read(0, format::preamble_size) == format::preamble() &&
            format::is_intact(frame, format::preamble_size, name)) {
            frame.erase(0, format::frame_header_size);
            return frame;
        }
    } catch (const std::system_error& error) {
        if (error.code() == std::errc::no_such_file_or_directory) {
            return {};
        }
        problem = error.code().message();
    }
    log_warning(path.string() + ": cannot use this checkpoint: " + problem +
                "; its work will be done again");
    return {};
}

void Checkpoints::save(const Subject& name, const Bytes& state) const {
    journal_->sync();
    const fs::path unfinished = lock_->staging(folder_) / unfinished_name;
    try {
        fs::create_directory(folder_);
        write_whole(unfinished, {name, state});
        std::error_code ignored;
        if (const fs::file_status old = fs::status(path_of(name), ignored); fs::exists(old)) {
            fs::permissions(unfinished, old.permissions(), ignored);
        }
        fs::rename(unfinished, path_of(name));
    } catch (const std::system_error& error) {
        std::error_code ignored;
        fs::remove(unfinished, ignored);
        throw JournalError(folder_.string() +
                           ": cannot write a checkpoint: " + error.code().message() +
                           "; the work so far is safe, so put that right and run the job again");
    }
}

void Checkpoints::remove(const Subject& name) const {
    journal_->sync();
    lock_->remove(path_of(name));
    remove_if_empty(folder_);
}

fs::path checkpoints_path(const fs::path& output) { return output.string() + ".checkpoints"; }

}  // namespace sweep::engine
