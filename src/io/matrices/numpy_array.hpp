#pragma once

#include <optional>

#include "matrix_formats.hpp"

namespace sweep::io {

/// An array in NumPy's npy format, of which only the header has been read.
class NumpyArray {
  public:
    /// Throws BadMatrix if the header is damaged, or does not fit the number of bytes.
    explicit NumpyArray(ZipMember source);

    [[nodiscard]] const std::vector<std::uint64_t>& shape() const { return shape_; }
    [[nodiscard]] Variable as_variable() const;

    // These verify the checksum, and throw BadMatrix.

    /// In the order of the file.
    [[nodiscard]] Complexes values() const;
    /// Of a short ASCII string, in bytes or in Unicode.
    [[nodiscard]] std::string word() const;

  private:
    void parse_header(std::string header);
    /// Empty if the array holds numbers that can be read.
    [[nodiscard]] std::optional<Variable> type_obstacle() const;
    /// Returns the first bytes after the header, and verifies all.
    std::string read_data(std::uint64_t most) const;

    ZipMember source_;
    std::uint64_t header_bytes_ = 0;
    std::vector<std::uint64_t> shape_;
    bool column_major_ = false;
    bool big_endian_ = false;
    char kind_ = 'V';  // NumPy's letter for the type
    std::uint64_t item_bytes_ = 0;
};

}  // namespace sweep::io
