#include "launcher.hpp"

#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <filesystem>
#include <sstream>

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

std::string stated_size() {
    return first_of({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE"});
}

/// The size of the step, if srun is the nearest launcher. Another one may have been started in a
/// step, or have started its daemons in one, and its ranks then inherit srun's variables.
std::string srun_tasks() {
    const std::string tasks = variable("SLURM_STEP_NUM_TASKS");
    // srun sets none of these. The second is from Hydra, the launcher of MPICH and Intel MPI.
    const std::string other_rank = first_of({"OMPI_COMM_WORLD_RANK", "MPI_LOCALRANKID",
                                             "MV2_COMM_WORLD_RANK", "PALS_RANKID", "ALPS_APP_PE"});
    return other_rank.empty() && (stated_size().empty() || stated_size() == tasks) ? tasks : "";
}

/// Whether this command was typed in a shell from `srun --pty`. That shell is the step's task, has
/// the terminal, and gives each command a process group of its own.
bool is_typed_in_step() {
    const std::string task = variable("SLURM_TASK_PID");
    return !variable("SLURM_PTY_PORT").empty() && task != std::to_string(::getpgrp()) &&
           link_target("/proc/" + task + "/fd/0").starts_with("/dev/pts/");
}

/// Such a process has srun's variables but no peers. It must not start MPI, which a task can do
/// only once, and only together with the step's other tasks.
bool is_alone_in_step() {
    return srun_tasks() == "1" || (!srun_tasks().empty() && is_typed_in_step());
}

}  // namespace

std::string rank() {
    // Open MPI; MPICH, Intel MPI and PMI-2; any PMIx launcher; MVAPICH; Cray's two launchers.
    return is_alone_in_step() ? ""
                              : first_of({"OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMI_ID", "PMIX_RANK",
                                          "MV2_COMM_WORLD_RANK", "PALS_RANKID", "ALPS_APP_PE"});
}

std::string size() { return is_alone_in_step() ? "" : stated_size(); }

int count() {
    const std::string text = is_srun_with_peers() ? srun_tasks() : size();
    int processes = 1;
    std::from_chars(text.data(), text.data() + text.size(), processes);
    return std::max(processes, 1);
}

bool is_present() { return is_srun_with_peers() || !rank().empty() || !size().empty(); }

bool is_srun_with_peers() { return !srun_tasks().empty() && !is_alone_in_step(); }

bool errors_reach_terminal() {
    return variable("TERM") != "dumb" &&
           (::isatty(STDERR_FILENO) == 1 || mpirun_writes_to_terminal());
}

std::string host_name() {
    std::string name = "unknown";
    if (utsname system{}; ::uname(&system) == 0) {
        std::istringstream(system.nodename) >> name;
    }
    return name;
}

}  // namespace sweep::engine::launcher
