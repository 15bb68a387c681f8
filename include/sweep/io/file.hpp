#pragma once

#include <filesystem>
#include <functional>
#include <stdexcept>
#include <string>

namespace sweep::io {

/// A file is missing, damaged or of the wrong kind. The message is one line and names the file.
class ReadError : public std::runtime_error {
  public:
    ReadError(const std::filesystem::path& path, const std::string& complaint);
};

/// A file could not be written. The message is one line and gives the cause.
class WriteError : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

/// Throws ReadError unless `path` is a regular file that can be opened.
void require_readable(const std::filesystem::path& path);

[[nodiscard]] bool is_hdf5(const std::filesystem::path& path);

/// Gives `to` the mode and the group of the file `from`, if there is one and the system allows.
void copy_access(const std::filesystem::path& from, const std::filesystem::path& to);

/// Has `write` make a file "NAME.tmp", flushes that to the disk and renames it to `path`. It is
/// made in the folder `staging`, or else beside `path`, by one process at a time.
/// A reader sees the old file or the new one, whole, and one that has the old file open keeps it.
/// The new file has the old one's mode and group. If anything fails, the old file stays.
void replace_file(const std::filesystem::path& path,
                  const std::function<void(const std::filesystem::path& temporary)>& write,
                  const std::filesystem::path& staging = {});

/// The versions of HDF5 and matio, on one line.
[[nodiscard]] std::string library_versions();

}  // namespace sweep::io
