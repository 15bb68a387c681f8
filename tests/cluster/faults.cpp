// A library to preload, which brings about the faults that these variables name. A "file operation"
// is one that changes a file or folder with "job.h5" in its path.
//
//   FAULT_NO_LOCKS         every lock on such a file fails with ENOSYS
//   FAULT_STOP_AT=N        the process is suspended just before its Nth file operation
//   FAULT_KILL_AT=N        or killed
//   FAULT_FAIL_AT=N        or that operation fails with EIO
//   FAULT_SHORT_WRITES     every write is interrupted or cut short
//   FAULT_CRASH_ONE_IN=N   zgemm crashes on one in so many of its inputs
//   FAULT_CRASH_MODES=N    ztrevc does, of those that have at least FAULT_CRASH_ROWS rows
//   FAULT_CRASH_SIGNAL=N   with this signal, SIGSEGV by default; with 0 it exits as Fortran's STOP
//   FAULT_SLOW=N           zgemm sleeps for N microseconds

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <complex>
#include <csignal>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <string_view>

#include "preload.hpp"

using sweep::testing::real;
using sweep::testing::setting;

namespace {

bool is_ours(const char* path) { return std::strstr(path, "job.h5") != nullptr; }

bool is_ours(int descriptor) {
    std::array<char, 4096> path{};
    const std::string link = "/proc/self/fd/" + std::to_string(descriptor);
    return readlink(link.c_str(), path.data(), path.size() - 1) > 0 && is_ours(path.data());
}

std::atomic<long> operations = 0;
std::atomic<unsigned> writes = 0;

/// Counts a file operation, and says whether it is to fail.
bool fails(auto file) {
    if (!is_ours(file)) {
        return false;
    }
    const long number = ++operations;
    if (number == setting("FAULT_STOP_AT") || number == setting("FAULT_KILL_AT")) {
        std::raise(number == setting("FAULT_STOP_AT") ? SIGSTOP : SIGKILL);
    }
    if (number == setting("FAULT_FAIL_AT")) {
        errno = EIO;
        return true;
    }
    return false;
}

bool cannot_lock(int descriptor) {
    const bool fault = setting("FAULT_NO_LOCKS") != 0 && is_ours(descriptor);
    errno = fault ? ENOSYS : errno;
    return fault;
}

int change(const char* name, auto file, auto... rest) {
    return fails(file) ? -1 : real(name, file, rest...);
}

ssize_t write_some(const char* name, int descriptor, const void* data, size_t size, auto... rest) {
    if (setting("FAULT_SHORT_WRITES") != 0 && is_ours(descriptor)) {
        errno = EINTR;
        size = ++writes % 3 == 0 ? 0 : size - size / 3;
        return size == 0 ? -1 : real<ssize_t>(name, descriptor, data, size, rest...);
    }
    return fails(descriptor) ? -1 : real<ssize_t>(name, descriptor, data, size, rest...);
}

}  // namespace

extern "C" {

int rename(const char* from, const char* to) noexcept { return change("rename", from, to); }
int remove(const char* path) noexcept { return change("remove", path); }
int unlink(const char* path) noexcept { return change("unlink", path); }
int mkdir(const char* path, mode_t mode) noexcept { return change("mkdir", path, mode); }
int ftruncate(int file, off_t size) noexcept { return change("ftruncate", file, size); }
int fsync(int file) { return change("fsync", file); }
int fdatasync(int file) { return change("fdatasync", file); }
int flock(int file, int how) noexcept { return cannot_lock(file) ? -1 : real("flock", file, how); }

ssize_t write(int file, const void* data, size_t size) {
    return write_some("write", file, data, size);
}
ssize_t pwrite(int file, const void* data, size_t size, off_t offset) {
    return write_some("pwrite", file, data, size, offset);
}
ssize_t pwrite64(int file, const void* data, size_t size, off64_t offset) {
    return write_some("pwrite64", file, data, size, offset);
}

int open(const char* path, int flags, ...) {
    std::va_list rest;
    va_start(rest, flags);
    const auto mode = va_arg(rest, mode_t);
    va_end(rest);
    return (flags & O_CREAT) != 0 && fails(path) ? -1 : real("open", path, flags, mode);
}

int fcntl(int file, int command, ...) {
    std::va_list rest;
    va_start(rest, command);
    void* const argument = va_arg(rest, void*);
    va_end(rest);
    const bool locks = command == F_SETLK || command == F_OFD_SETLK || command == F_OFD_GETLK;
    return locks && cannot_lock(file) ? -1 : real("fcntl", file, command, argument);
}

[[noreturn]] static void crash() {
    std::raise(static_cast<int>(setting("FAULT_CRASH_SIGNAL", SIGSEGV)));
    std::exit(0);
}

int LAPACKE_ztrevc(int layout, char side, char which, const int* chosen, int n,
                   std::complex<double>* triangle, int step, void* left, int left_step, void* right,
                   int right_step, int room, int* count) {
    static const auto solve =
        reinterpret_cast<decltype(&LAPACKE_ztrevc)>(dlsym(RTLD_NEXT, "LAPACKE_ztrevc"));
    static const auto one_in = static_cast<size_t>(setting("FAULT_CRASH_MODES"));
    if (one_in > 0 && n >= setting("FAULT_CRASH_ROWS", 1) &&
        std::hash<double>()(triangle->real()) % one_in == 0) {
        crash();
    }
    return solve(layout, side, which, chosen, n, triangle, step, left, left_step, right, right_step,
                 room, count);
}

void zgemm_(const char* form_a, const char* form_b, const int* m, const int* n, const int* k,
            const void* alpha, const std::complex<double>* a, const int* lda,
            const std::complex<double>* b, const int* ldb, const void* beta, void* c,
            const int* ldc, size_t length_a, size_t length_b) {
    static const auto multiply = reinterpret_cast<decltype(&zgemm_)>(dlsym(RTLD_NEXT, "zgemm_"));
    static const auto one_in = static_cast<size_t>(setting("FAULT_CRASH_ONE_IN"));
    static const long pause = setting("FAULT_SLOW");
    const std::hash<double> hash;
    if (one_in > 0 && *m > 0 && *n > 0 && *k > 0 && std::abs(a->real()) != 1 && a->real() != 0 &&
        (hash(a->real()) + 3 * hash(b->imag())) % one_in == 0) {
        crash();
    }
    if (pause > 0) {
        usleep(static_cast<useconds_t>(pause));
    }
    multiply(form_a, form_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc, length_a, length_b);
}

}  // extern "C"
