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

/// Computes what the job's journal lacks, publishes the results and prints their summary.
[[nodiscard]] Ending run_job(const Request& request, const study::Study& study,
                             engine::Session& session, const engine::Isolation& isolation);

}  // namespace sweep::program
