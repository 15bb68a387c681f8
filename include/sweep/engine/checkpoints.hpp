#pragma once

#include <filesystem>

#include "sweep/engine/journal.hpp"
#include "sweep/engine/lock.hpp"

namespace sweep::engine {

/// The large states from which long work goes on. Only the newest of each is of use, so they are
/// kept out of the journal: a folder holds a checksummed file for each, which is replaced whole.
/// docs/internals/storage.md gives the format.
class Checkpoints {
  public:
    /// The journal and the lock must outlive this. An empty journal has no work to go on with, so
    /// whatever an earlier journal left in the folder is removed.
    Checkpoints(std::filesystem::path folder, Journal& journal, const OutputLock& lock);

    /// Empty if there is none, or if it cannot be read, which is logged as a warning.
    [[nodiscard]] Bytes load(const Subject& name) const;
    /// Syncs the journal first, so that no crash leaves a checkpoint ahead of its records.
    /// Throws JournalError, and then keeps the checkpoint that there was.
    void save(const Subject& name, const Bytes& state) const;
    /// The folder goes with its last checkpoint.
    void remove(const Subject& name) const;

  private:
    [[nodiscard]] std::filesystem::path path_of(const Subject& name) const;

    std::filesystem::path folder_;
    Journal* journal_;
    const OutputLock* lock_;
};

/// Where the checkpoints of a results file are: "map.h5" has "map.h5.checkpoints".
[[nodiscard]] std::filesystem::path checkpoints_path(const std::filesystem::path& output);

}  // namespace sweep::engine
