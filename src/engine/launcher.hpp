#pragma once

#include <string>

/// What the environment tells of this process: what started it, and where.
namespace sweep::engine::launcher {

/// The rank that it gave this process, and how many it started. Empty if it does not say.
[[nodiscard]] std::string rank();
[[nodiscard]] std::string size();

/// How many processes the launcher says that it started; 1 without a launcher. Needs no MPI.
[[nodiscard]] int count();

/// Whether mpirun, srun or the like started this process, so that it may have peers. A shell
/// from srun passes srun's variables on to its commands, and those do not count.
[[nodiscard]] bool is_present();

/// Whether srun started several processes.
[[nodiscard]] bool is_srun_with_peers();

/// Whether standard error ends on a terminal, directly or through mpirun.
[[nodiscard]] bool errors_reach_terminal();

/// One word.
[[nodiscard]] std::string host_name();

}  // namespace sweep::engine::launcher
