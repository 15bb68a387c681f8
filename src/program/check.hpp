#pragma once

#include "sweep/study/study.hpp"

// Reading a job and checking it, for a run and for --check.

namespace sweep::program {

/// Reads the job's plants, as study::load_own_plants does. Throws job::JobError.
[[nodiscard]] study::Study load_study(job::Job job, study::PlantNotes* notes = nullptr,
                                      std::size_t checked_weight_size = SIZE_MAX);

/// Logs what the user should know about the study. Throws job::JobError.
void check_and_warn(const study::Study& study, const study::PlantNotes& notes);

}  // namespace sweep::program
