#pragma once

#include "command_line.hpp"
#include "sweep/engine/isolation.hpp"
#include "sweep/engine/session.hpp"
#include "sweep/study/study.hpp"

namespace sweep::program {

enum class Ending {
    done,
    failed,   // some cases did
    stopped,  // by a signal, with the work saved
};

/// Reads the job and its plants, and checks them. Throws job::JobError.
[[nodiscard]] study::Study load_study(const std::filesystem::path& job_file,
                                      study::PlantNotes* notes = nullptr);

/// Logs what the user should know about the study. Throws job::JobError.
void check_and_warn(const study::Study& study, const study::PlantNotes& notes);

/// Computes what the job's journal lacks, publishes the results and prints their summary.
[[nodiscard]] Ending run_job(const Request& request, engine::Session& session,
                             const engine::Isolation& isolation);

}  // namespace sweep::program
