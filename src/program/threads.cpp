#include "threads.hpp"

#include <fmt/format.h>
#include <omp.h>

#include <cstdlib>
#include <sstream>

#include "sweep/store/tables.hpp"

namespace sweep::program {
namespace {

/// The first number of a list such as OpenMP's "4,2", or 0 if there is none.
int first_number(const std::string& text) {
    std::istringstream stream(text.substr(0, text.find(',')));
    int number = 0;
    return stream >> number && (stream >> std::ws).eof() ? number : 0;
}

}  // namespace

Threads choose_threads(int ranks) {
    // Unlike sched_getaffinity, this is not misled when OMP_PROC_BIND has pinned the main thread.
    const int cores = omp_get_num_procs();
    Threads threads{ranks == 1 ? cores : 1};
    for (const char* name : {"OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"}) {
        const char* text = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): no thread runs yet
        if (text == nullptr || *text == '\0') {
            continue;
        }
        const int wanted = first_number(text);
        if (wanted < 1) {
            threads.warning =
                fmt::format("{}={} is no number of threads, and is ignored", name, text);
        } else if (wanted > cores) {
            return {cores,
                    fmt::format("{0}={1} asks for more threads than the {2} that this rank may "
                                "run on; give each rank more, with mpirun --map-by slot:PE={1}, "
                                "mpirun --bind-to none or srun --cpus-per-task={1}",
                                name, wanted, store::count_of(cores, "core"))};
        } else {
            return {wanted, threads.warning};
        }
    }
    return threads;
}

}  // namespace sweep::program
