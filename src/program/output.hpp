#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "command_line.hpp"
#include "sweep/engine/journal.hpp"
#include "sweep/engine/lock.hpp"
#include "sweep/job/job.hpp"

namespace sweep::program {

/// Where the job's results go. A symbolic link is followed, so that the journal and the lock lie
/// beside the file itself.
[[nodiscard]] std::filesystem::path output_path(const Request& request, const job::Job& job);

/// The job file and its plants.
[[nodiscard]] std::vector<std::filesystem::path> input_paths(const job::Job& job);

/// Throws Refusal if the file could not be written, or is one of the inputs. Changes nothing.
void require_writable(const std::filesystem::path& output,
                      const std::vector<std::filesystem::path>& inputs);

/// A run's hold on its results file and journal.
class Output {
  public:
    /// Throws Refusal if the output cannot be written, is in use, or exists without having come
    /// from its journal and may not be overwritten.
    Output(std::filesystem::path path, bool overwrite);

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }
    [[nodiscard]] engine::Journal& journal() { return *journal_; }

  private:
    std::filesystem::path path_;
    std::unique_ptr<engine::OutputLock> lock_;
    std::unique_ptr<engine::Journal> journal_;
};

}  // namespace sweep::program
