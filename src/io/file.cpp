#include "sweep/io/file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <hdf5.h>
#include <matio.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <system_error>

namespace sweep::io {
namespace {

namespace fs = std::filesystem;

/// Opens the file or folder, and flushes it if asked to.
std::error_code touch(const fs::path& path, bool flush) {
    const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
    const bool failed = descriptor < 0 || (flush && ::fsync(descriptor) != 0);
    const std::error_code error(failed ? errno : 0, std::generic_category());
    if (descriptor >= 0) {
        ::close(descriptor);
    }
    return error;
}

void move_into_place(const fs::path& temporary, const fs::path& path) {
    std::error_code error = touch(temporary, true);
    if (!error) {
        fs::rename(temporary, path, error);
    }
    if (error) {
        throw WriteError(error.message());
    }
    // Some file systems cannot flush a folder. The file is whole either way.
    touch(fs::absolute(path).parent_path(), true);
}

}  // namespace

ReadError::ReadError(const fs::path& path, const std::string& complaint)
    : std::runtime_error(path.string() + ": " + complaint) {}

void require_readable(const fs::path& path) {
    std::error_code error;
    const fs::file_status status = fs::status(path, error);
    if (!error && !fs::is_regular_file(status)) {
        throw ReadError(path, "is not a regular file");
    }
    if (!error) {
        error = touch(path, false);
    }
    if (error) {
        throw ReadError(path, "cannot be read: " + error.message());
    }
}

bool is_hdf5(const fs::path& path) {
    constexpr std::string_view signature = "\x89HDF\r\n\x1a\n";
    std::string start(signature.size(), '\0');
    if (std::error_code ignored; fs::is_regular_file(path, ignored)) {
        std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
    }
    return start == signature;
}

void copy_access(const fs::path& from, const fs::path& to) {
    struct stat status {};
    if (::stat(from.c_str(), &status) == 0) {
        const bool has_group = ::chown(to.c_str(), static_cast<uid_t>(-1), status.st_gid) == 0;
        // Another group gets only what everybody has.
        const mode_t allowed = has_group ? ACCESSPERMS : 0707U | (status.st_mode & S_IRWXO) << 3U;
        ::chmod(to.c_str(), status.st_mode & allowed);
    }
}

void replace_file(const fs::path& path, const std::function<void(const fs::path&)>& write,
                  const fs::path& staging) {
    const fs::path beside = path.string() + ".tmp";
    const fs::path temporary = staging.empty() ? beside : staging / beside.filename();
    std::error_code ignored;
    fs::remove(beside, ignored);  // of a process that was killed
    try {
        if (fs::exists(path, ignored)) {  // It may be private, and so is its successor meanwhile.
            ::close(::open(temporary.c_str(), O_CREAT | O_WRONLY | O_CLOEXEC, S_IRUSR | S_IWUSR));
        }
        write(temporary);
        copy_access(path, temporary);
        move_into_place(temporary, path);
    } catch (const WriteError& error) {
        fs::remove(temporary, ignored);
        throw WriteError(fmt::format("cannot write {}: {}", path.string(), error.what()));
    } catch (...) {
        fs::remove(temporary, ignored);
        throw;
    }
}

std::string library_versions() {
    return fmt::format("HDF5 {}.{}.{}, matio {}.{}.{}", H5_VERS_MAJOR, H5_VERS_MINOR,
                       H5_VERS_RELEASE, MATIO_MAJOR_VERSION, MATIO_MINOR_VERSION,
                       MATIO_RELEASE_LEVEL);
}

}  // namespace sweep::io
