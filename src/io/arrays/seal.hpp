#pragma once

#include <filesystem>

// HDF5 has no checksum on texts or on its index of chunks. So one line after the end of its data,
// where it never looks, holds the CRC-32 of all bytes before. HDF5 cuts that line off when it
// changes the file, so a file that a user has edited does not seem damaged.

namespace sweep::io {

/// Throws WriteError.
void seal(const std::filesystem::path& path);

/// False for a file without a seal.
[[nodiscard]] bool has_broken_seal(const std::filesystem::path& path);

}  // namespace sweep::io
