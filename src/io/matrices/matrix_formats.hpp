#pragma once

#include <cstdint>
#include <string_view>

#include "byte_stream.hpp"
#include "sweep/io/matrices.hpp"

// What the readers of the several formats share.

namespace sweep::io {

using Complexes = std::vector<std::complex<double>>;

/// A name has at most this many parts, which also ends a walk through groups that form a loop.
inline constexpr int deepest_name = 4;

inline constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";

/// Who wrote an HDF5 file, as far as the text before its data says.
enum class Hdf5Writer { unknown, matlab, julia };

[[nodiscard]] inline Variable empty_variable() {
    return {.read = [] { return Matrix{}; }};
}
[[nodiscard]] Variable group_variable();
/// The obstacle of a linear model has the line that takes its matrices out. An object whose class
/// is not known, and so empty, may be one.
[[nodiscard]] Variable object_variable(const std::filesystem::path& path, const std::string& name,
                                       const std::string& class_name = "");

/// Makes the name fit for a message, and marks it if the file has had it before.
void add_variable(Variables& variables, std::string name, Variable variable);

/// Throws BadMatrix if a side is above the limit.
void require_within_limit(std::uint64_t rows, std::uint64_t columns);

/// From rows * columns values, which come column after column or else row after row.
[[nodiscard]] Matrix dense_matrix(std::uint64_t rows, std::uint64_t columns, Complexes values,
                                  bool column_major);

/// Zeros. Throws BadMatrix if a side is above the limit.
[[nodiscard]] Matrix blank_matrix(std::uint64_t rows, std::uint64_t columns);

/// Compressed sparse columns: column j has the entries from starts[j] up to starts[j + 1].
struct SparseColumns {
    std::vector<std::uint64_t> starts;
    std::vector<std::uint64_t> rows;
    Complexes values;
};

/// Adds the entries to the matrix. Throws BadMatrix if an index is out of range.
void scatter(const SparseColumns& sparse, Matrix& matrix);

// These throw ReadError, or a BadMatrix about the whole file.

[[nodiscard]] Variables list_mat_file(const std::filesystem::path& path);
/// Also lists MAT files of version 7.3, since matio refuses those that Python's tools write.
[[nodiscard]] Variables list_hdf5_file(const std::filesystem::path& path, Hdf5Writer writer);
[[nodiscard]] Variables list_npy_file(const std::filesystem::path& path);
[[nodiscard]] Variables list_npz_file(const std::filesystem::path& path);
[[nodiscard]] Variables list_market_file(const Stretch& file);

[[nodiscard]] bool is_plain_text(std::string_view start);
[[nodiscard]] Hdf5Writer hdf5_writer(std::string_view start);
/// Whether the start of a file is text with the banner of Matrix Market.
[[nodiscard]] bool is_matrix_market(std::string_view start);

}  // namespace sweep::io
