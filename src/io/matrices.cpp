#include "sweep/io/matrices.hpp"

#include <fmt/format.h>

#include <array>
#include <fstream>
#include <string_view>

#include "hdf5.hpp"
#include "matrix_formats.hpp"

namespace sweep::io {

Matrix blank_matrix(std::uint64_t rows, std::uint64_t columns) {
    if (rows > max_matrix_side || columns > max_matrix_side) {
        throw BadMatrix(fmt::format("is {} x {}, above the limit of {} a side; reduce the model",
                                    rows, columns, max_matrix_side));
    }
    return {rows, columns, std::vector<std::complex<double>>(rows * columns)};
}

void scatter(const SparseColumns& sparse, Matrix& matrix) {
    const auto require = [](bool holds) {
        if (!holds) {
            throw BadMatrix("is a damaged sparse matrix");
        }
    };
    require(sparse.starts.size() == matrix.columns + 1);
    for (std::size_t column = 0; column < matrix.columns; ++column) {
        for (auto entry = sparse.starts[column]; entry < sparse.starts[column + 1]; ++entry) {
            require(entry < sparse.rows.size() && entry < sparse.values.size() &&
                    sparse.rows[entry] < matrix.rows);
            matrix.values[column * matrix.rows + sparse.rows[entry]] += sparse.values[entry];
        }
    }
}

Matrices read_each(const std::filesystem::path& path, const std::vector<std::string>& names,
                   const std::function<std::optional<Matrix>(const std::string&)>& read) {
    Matrices matrices;
    for (const std::string& name : names) {
        try {
            if (std::optional<Matrix> matrix = read(name)) {
                matrices.emplace(name, std::move(*matrix));
            }
        } catch (const BadMatrix& complaint) {
            throw ReadError(path, name + " " + complaint.what());
        }
    }
    return matrices;
}

Matrices read_matrices(const std::filesystem::path& path, const std::vector<std::string>& names) {
    require_readable(path);
    silence_hdf5();
    std::array<char, 16> bytes{};
    std::ifstream(path, std::ios::binary).read(bytes.data(), bytes.size());
    const std::string_view start(bytes.data(), bytes.size());

    if (H5Fis_hdf5(path.c_str()) > 0 || start.starts_with("MATLAB 7.3")) {
        return read_hdf5_matrices(path, names, start.starts_with("MATLAB"));
    }
    if (start.starts_with("MATLAB")) {
        return read_mat_file(path, names);
    }
    if (start.starts_with("# ") || start.starts_with("Octave-1-")) {
        throw ReadError(path, "is in Octave's own format; write it with \"save -v7\"");
    }
    throw ReadError(path, "is neither a MAT file (version 5 or later) nor an HDF5 file");
}

}  // namespace sweep::io
