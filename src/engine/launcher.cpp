#include "launcher.hpp"

#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <filesystem>
#include <string>

namespace sweep::engine::launcher {
namespace {

std::string variable(const char* name) {
    const char* value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): set before threads run
    return value == nullptr ? "" : value;
}

/// The value of the first of these variables that is set; empty if none is.
std::string first_of(std::initializer_list<const char*> names) {
    const auto* found =
        std::ranges::find_if(names, [](const char* name) { return !variable(name).empty(); });
    return found == names.end() ? "" : variable(*found);
}

std::string link_target(const std::string& path) {
    std::error_code ignored;
    return std::filesystem::read_symlink(path, ignored).string();
}

/// Open MPI 4's mpirun reads its ranks' standard error through a pipe and copies it to its own.
/// That of version 5 holds back a line until it ends, so no bar would show.
bool mpirun_writes_to_terminal() {
    const std::string parent = "/proc/" + std::to_string(::getppid());
    const std::string program = link_target(parent + "/exe");
    const std::string stream = link_target(parent + "/fd/2");
    return program.ends_with("/orterun") &&
           (stream.starts_with("/dev/pts/") || stream.starts_with("/dev/tty"));
}

}  // namespace

std::string rank() {
    // Open MPI; MPICH, Intel MPI and PMI-2; any PMIx launcher; MVAPICH; Cray's two launchers.
    return first_of({"OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMI_ID", "PMIX_RANK",
                     "MV2_COMM_WORLD_RANK", "PALS_RANKID", "ALPS_APP_PE"});
}

std::string size() { return first_of({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE"}); }

int count() {
    // mpirun starts its daemons with srun, so the step's size counts only where mpirun gives none.
    const std::string text =
        size().empty() && is_srun_with_peers() ? variable("SLURM_STEP_NUM_TASKS") : size();
    int processes = 1;
    std::from_chars(text.data(), text.data() + text.size(), processes);
    return std::max(processes, 1);
}

bool is_present() { return is_srun_with_peers() || !rank().empty() || !size().empty(); }

bool is_srun_with_peers() {
    const std::string tasks = variable("SLURM_STEP_NUM_TASKS");
    // A shell from `srun --pty` passes the step's variables on to commands that run alone.
    return !tasks.empty() && tasks != "1" && variable("SLURM_PTY_PORT").empty();
}

bool errors_reach_terminal() {
    return variable("TERM") != "dumb" &&
           (::isatty(STDERR_FILENO) == 1 || mpirun_writes_to_terminal());
}

}  // namespace sweep::engine::launcher
