#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include "sweep/io/file.hpp"

namespace sweep::io {

struct Matrix {
    std::size_t rows = 0;
    std::size_t columns = 0;
    std::vector<std::complex<double>> values{};  // column after column
};

using Matrices = std::map<std::string, Matrix>;

/// Dense methods on anything larger would take hours for each case.
inline constexpr std::size_t max_matrix_side = 4096;

/// A complaint about one variable, to follow its name: "is not a numeric matrix".
class BadMatrix : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

/// What a file holds under one name, as far as its header says.
struct Variable {
    enum class Kind {
        matrix,      // real or complex, dense or sparse
        group,       // a struct or a group, whose members are listed too
        object,      // of MATLAB or Octave, such as a state-space model
        unreadable,  // perhaps a matrix, but damaged or in a form that needs converting
        other,
    };

    Kind kind = Kind::matrix;
    std::string obstacle{};  // unless it is a matrix: a complaint to follow its name
    std::uint64_t rows = 0;
    std::uint64_t columns = 0;
    /// The file has a one-dimensional array, which is given as a column but may mean a row.
    bool is_list = false;
    /// The file does not say whether rows or columns come first, so it may hold the transpose.
    bool is_order_assumed = false;
    /// Reads a matrix. Throws BadMatrix, also if a side is above the limit.
    std::function<Matrix()> read{};
    /// Reads a cell array of words, or the rows of a character array, of a MAT file of version 5.
    /// Throws BadMatrix.
    std::function<std::vector<std::string>()> read_words{};
};

/// A member of a struct or group is named as "sys.A". In a format that holds a single matrix, that
/// has the empty name.
using Variables = std::map<std::string, Variable>;

/// Lists a file without reading its values. The format is recognised by the content: MAT (version
/// 5 or 7.3), Octave's HDF5, Julia's JLD2 and JLD, plain HDF5 (row-major, as h5py writes it),
/// NumPy's npy and npz, SciPy's sparse npz, or Matrix Market, perhaps gzipped. Throws ReadError.
[[nodiscard]] Variables list_variables(const std::filesystem::path& path);

/// Lists of ASCII words, which MATLAB sees as cell arrays.
using WordLists = std::map<std::string, std::vector<std::string>>;

/// Writes a MAT file of version 5. A matrix without imaginary parts is stored as real.
/// Throws WriteError.
void write_mat_file(const std::filesystem::path& path, const Matrices& matrices,
                    const WordLists& word_lists);

}  // namespace sweep::io
