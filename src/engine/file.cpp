#include "file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <random>
#include <system_error>

namespace sweep::engine {
namespace {

/// Repeats a system call that a signal interrupted, and throws if it fails.
template <typename Call>
auto checked(Call call) {
    while (true) {
        const auto result = call();
        if (result >= 0) {
            return result;
        }
        if (errno != EINTR) {
            throw std::system_error(errno, std::generic_category());
        }
    }
}

struct stat status_of(int descriptor) {
    struct stat status {};
    checked([&] { return ::fstat(descriptor, &status); });
    return status;
}

}  // namespace

File::File(const std::filesystem::path& path, int flags)
    : descriptor_(checked([&] { return ::open(path.c_str(), flags | O_CLOEXEC, DEFFILEMODE); })) {}

File::~File() { ::close(descriptor_); }

std::uint64_t File::size() const {
    return static_cast<std::uint64_t>(status_of(descriptor_).st_size);
}

bool File::is_at(const std::filesystem::path& path) const {
    struct stat named {};
    if (::stat(path.c_str(), &named) != 0) {
        return false;
    }
    const struct stat own = status_of(descriptor_);
    return own.st_dev == named.st_dev && own.st_ino == named.st_ino;
}

Bytes File::read(std::uint64_t offset, std::size_t count) const {
    Bytes bytes(count, '\0');
    std::size_t done = 0;
    while (done < count) {
        const auto got = checked([&] {
            return ::pread(descriptor_, &bytes[done], count - done,
                           static_cast<off_t>(offset + done));
        });
        if (got == 0) {
            break;
        }
        done += static_cast<std::size_t>(got);
    }
    bytes.resize(done);
    return bytes;
}

void File::write(std::uint64_t offset, std::string_view bytes) const {
    while (!bytes.empty()) {
        const auto written = static_cast<std::size_t>(checked([&] {
            return ::pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
        }));
        bytes.remove_prefix(written);
        offset += written;
    }
}

void File::truncate(std::uint64_t size) const {
    checked([&] { return ::ftruncate(descriptor_, static_cast<off_t>(size)); });
}

void File::sync() const {
    checked([&] { return ::fdatasync(descriptor_); });
}

void sync_directory_of(const std::filesystem::path& path) {
    const std::filesystem::path directory = path.has_parent_path() ? path.parent_path() : ".";
    const int descriptor = ::open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0) {
        ::fsync(descriptor);
        ::close(descriptor);
    }
}

std::string random_token() {
    std::random_device device;
    return fmt::format("{:08x}{:08x}{:08x}{:08x}", device(), device(), device(), device());
}

}  // namespace sweep::engine
