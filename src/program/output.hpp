#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "command_line.hpp"
#include "sweep/engine/journal.hpp"
#include "sweep/engine/lock.hpp"
#include "sweep/study/study.hpp"

namespace sweep::program {

/// The journal and the lock lie beside the results file itself, and not beside a link to it.
[[nodiscard]] std::filesystem::path follow_links(std::filesystem::path path);

/// "." for a bare name.
[[nodiscard]] std::filesystem::path folder_of(const std::filesystem::path& file);

/// Where the job's results go, with links followed.
[[nodiscard]] std::filesystem::path output_path(const Request& request, const job::Job& job);

/// The job file and its plants.
[[nodiscard]] std::vector<std::filesystem::path> input_paths(const study::Study& study);

/// Throws Refusal if the file could not be written, or is one of the inputs. Changes nothing.
void require_writable(const std::filesystem::path& output,
                      const std::vector<std::filesystem::path>& inputs);

/// Throws Refusal if the output exists without having come from its journal, and may not be
/// overwritten. Changes nothing.
void require_replaceable(const std::filesystem::path& output, bool overwrite);

/// A run's hold on its results file and journal.
class Output {
  public:
    /// Throws Refusal if the output cannot be written, is in use, or may not be replaced.
    Output(std::filesystem::path path, bool overwrite);

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }
    [[nodiscard]] engine::OutputLock& lock() { return *lock_; }
    [[nodiscard]] engine::Journal& journal() { return *journal_; }

    /// Copies a results file of an earlier format to a name of its own. A run writes other
    /// variables, and may not repeat its numbers.
    void keep_earlier_format();

    /// Copies a file to one in the results' folder, atomically. Throws io::WriteError.
    void copy(const std::filesystem::path& from, const std::filesystem::path& to);

  private:
    std::filesystem::path path_;
    std::unique_ptr<engine::OutputLock> lock_;
    std::unique_ptr<engine::Journal> journal_;
};

}  // namespace sweep::program
