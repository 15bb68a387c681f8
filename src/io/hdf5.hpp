#pragma once

#include <hdf5.h>

#include <filesystem>
#include <string>

#include "sweep/io/block.hpp"
#include "sweep/io/handle.hpp"

// What this layer's uses of HDF5 share.

namespace sweep::io {

/// Stops HDF5 from printing its errors on this thread. Call it before any other HDF5 function.
void silence_hdf5();

/// How to open a file: without HDF5's locks, which fail on many shared file systems and which
/// atomic replacement makes needless.
[[nodiscard]] Handle file_access();

/// Opens a file for reading. Throws ReadError.
[[nodiscard]] Handle open_hdf5(const std::filesystem::path& path);

/// The deepest cause of the HDF5 call that has just failed, on one line.
[[nodiscard]] std::string hdf5_cause();

[[nodiscard]] Handle text_type();
/// A scalar for the empty shape.
[[nodiscard]] Handle make_space(const Block::Shape& shape);
[[nodiscard]] Block::Shape shape_of(const Handle& dataset);

/// The dataset's space, with only the block selected.
[[nodiscard]] Handle select(const Handle& dataset, const Block& block);

// HDF5 has no checksum on texts or on its index of chunks. So one line after the end of its data,
// where it never looks, holds the CRC-32 of all bytes before. HDF5 cuts that line off when it
// changes the file, so a file that a user has edited does not seem damaged.

/// Throws WriteError.
void seal(const std::filesystem::path& path);

/// False for a file without a seal.
[[nodiscard]] bool has_broken_seal(const std::filesystem::path& path);

}  // namespace sweep::io
