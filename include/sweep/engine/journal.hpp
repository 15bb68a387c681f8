#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "sweep/engine/record.hpp"

namespace sweep::engine {

/// The journal could not be read or written. The message names the file, the cause and a remedy.
class JournalError : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

/// An append-only file of checksummed records; docs/internals/storage.md gives the format. Memory
/// holds only where each record is. Any thread may call any method at any time.
class Journal {
  public:
    enum class Mode {
        append,  // creates the file if need be and cuts off a torn tail; hold the OutputLock
        read,    // changes nothing and is safe while a run appends; a missing file reads as empty
    };

    /// Throws JournalError if the file is not a journal or has a newer format. Damage before
    /// its tail is logged as a warning. `opened` is called between opening the file and the first
    /// write, for OutputLock::verify.
    Journal(const std::filesystem::path& path, Mode mode, const std::function<void()>& opened = {});
    ~Journal();

    /// The subject's payloads, oldest first.
    [[nodiscard]] std::vector<Bytes> read(const Subject& subject) const;
    [[nodiscard]] bool contains(const Subject& subject) const;
    /// The number of records.
    [[nodiscard]] std::uint64_t size() const;
    /// The same, but a repeated record counts once, so that it does not grow when a task only fails
    /// again. It reads the whole file.
    [[nodiscard]] std::uint64_t count_distinct() const;

    /// On return the records survive the death of the process. After a JournalError, as on a
    /// full disk, the journal is as it was before the call.
    void append(std::span<const Record> records);
    /// On return all records also survive the death of the machine.
    void sync();

    /// 32 hexadecimal digits, drawn when the journal was created. Store them in each results file
    /// to recognise it later. Empty for a missing file in `Mode::read`.
    [[nodiscard]] std::string identity() const;

  private:
    struct State;
    std::unique_ptr<State> state_;
};

/// Where the journal of a results file is: "map.h5" has "map.h5.journal".
[[nodiscard]] std::filesystem::path journal_path(const std::filesystem::path& output);

}  // namespace sweep::engine
