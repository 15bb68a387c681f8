#pragma once

#include <filesystem>

#include "sweep/store/publish.hpp"
#include "sweep/store/results_file.hpp"
#include "sweep/study/study.hpp"

// A results file holds its job. Paths in it start from the results' folder, so that the folder can
// be moved, and published without showing where it was.

namespace sweep::program {

/// The job as the results file at `output` holds it.
[[nodiscard]] store::StoredJob job_to_store(const job::Job& job,
                                            const std::filesystem::path& output);

/// The same for a job whose file will not last. `plant` is the name of its plant file beside the
/// results, or empty if it brought none.
[[nodiscard]] store::StoredJob temporary_job_to_store(const job::Job& job,
                                                      const std::filesystem::path& output,
                                                      const std::string& plant);

/// The study that a results file holds the job of, without its given gains. Throws job::JobError if
/// its plant cannot be read, and Refusal if that has changed.
[[nodiscard]] study::Study study_of(const store::ResultsFile& results);

}  // namespace sweep::program
