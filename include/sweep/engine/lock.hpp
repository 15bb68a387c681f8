#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <stdexcept>
#include <string>

namespace sweep::engine {

/// Another run has the output, or has taken it over. The message says which.
class OutputBusy : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

inline constexpr std::chrono::milliseconds default_heartbeat{2000};

/// The right to write a results file and its journal, held through "<output>.lock".
///
/// Shared file systems may lack locks or keep them per node, so the holder also writes a heartbeat
/// to the file. A dead run's lock is taken at once on its own node. Any other is taken after a few
/// heartbeats have failed to come, whatever the kernel's lock says.
///
/// A silent holder may only be suspended, and may wake between any check and the write that follows
/// it. So a takeover leaves it nothing to write to. Its open files, the journal and the lock file,
/// are replaced by new ones. And all that it does by name goes through a folder of its own under
/// "<output>.writing", which the takeover removes.
class OutputLock {
  public:
    /// Throws OutputBusy, or std::system_error if the lock file cannot be written.
    explicit OutputLock(const std::filesystem::path& output,
                        std::chrono::milliseconds heartbeat = default_heartbeat);
    ~OutputLock();

    /// Throws OutputBusy after a takeover. Call it after opening the journal, before any write.
    void verify() const;

    /// Where to write a file that is then renamed into `folder`. That is the folder itself if it
    /// lies on another disk, and the only guard is then that this call verifies the lock.
    [[nodiscard]] std::filesystem::path staging(const std::filesystem::path& folder) const;
    /// Removes the file if it can, unless there has been a takeover.
    void remove(const std::filesystem::path& file) const;

    /// One line, which goes out with the heartbeats.
    void set_remark(const std::string& remark);

  private:
    struct State;
    std::unique_ptr<State> state_;
};

/// The run that holds an output, or held it last.
struct Holder {
    enum class State {
        none,
        alive,
        suspended,  // no heartbeat, but the kernel's lock is held, perhaps for a dead node
        silent,     // dead, or suspended where its kernel's lock does not reach
        dead,
    };

    State state = State::none;
    std::string host{};
    long process = 0;
    std::string remark{};
};

/// Changes nothing. It waits for a heartbeat, or for as long as a new run would.
[[nodiscard]] Holder find_holder(const std::filesystem::path& output,
                                 std::chrono::milliseconds heartbeat = default_heartbeat);

}  // namespace sweep::engine
