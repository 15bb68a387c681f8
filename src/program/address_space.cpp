// OpenBLAS maps a large buffer for each of its threads, and if a limit such as `ulimit -v` refuses
// one, it tries again for ever. It starts those threads as it is loaded, so this runs before that.

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <string_view>
#include <vector>

namespace {

/// OpenBLAS's buffer of 128 MiB, and as much for all else.
constexpr std::size_t least_room = std::size_t{256} << 20;
constexpr int exit_refused = 2;

constexpr std::string_view too_little =
    "sweep: the limit on memory (ulimit -v or -d) leaves less than the 256 MB that the BLAS needs "
    "to start; raise it to 1 GB or more, or ask the scheduler for more memory\n";

bool is_limited(int resource) {
    rlimit limit{};
    return ::getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

void check_address_space(int /*count*/, char** words, char** environment) {
    if (!is_limited(RLIMIT_AS) && !is_limited(RLIMIT_DATA)) {
        return;
    }
    void* const room =
        ::mmap(nullptr, least_room, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room == MAP_FAILED) {
        [[maybe_unused]] const auto written =
            ::write(STDERR_FILENO, too_little.data(), too_little.size());
        ::_exit(exit_refused);
    }
    ::munmap(room, least_room);

    // The C library has not started, and would forget a change to the environment.
    static constexpr char one_thread[] = "OPENBLAS_NUM_THREADS=1";
    if (*environment == nullptr || std::string_view(*environment) != one_thread) {
        std::vector<char*> changed{const_cast<char*>(one_thread)};
        for (; *environment != nullptr; ++environment) {
            changed.push_back(*environment);
        }
        changed.push_back(nullptr);
        std::array<char, PATH_MAX> program{};  // by its own name, which `top` then shows
        if (::readlink("/proc/self/exe", program.data(), program.size() - 1) > 0) {
            ::execve(program.data(), words, changed.data());
        }
    }
}

[[gnu::used, gnu::section(".preinit_array")]] constexpr auto* before_libraries =
    &check_address_space;

}  // namespace
