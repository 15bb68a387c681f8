#include "sweep/io/matrices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "hdf5.hpp"
#include "matrix_formats.hpp"

namespace sweep::io {
namespace {

/// Version 4 has no signature. It starts with five small numbers and the first variable's name.
bool is_mat_version_4(std::string_view start) {
    constexpr std::size_t name_at = 20;
    return start.size() > name_at && std::isalpha(static_cast<unsigned char>(start[name_at])) &&
           std::ranges::count(start.substr(0, 4), '\0') >= 2 &&
           std::ranges::count(start.substr(12, 8), '\0') >= 6;
}

bool is_plain_text(std::string_view start) {
    return std::ranges::all_of(
        start, [](unsigned char letter) { return letter >= ' ' || std::isspace(letter) != 0; });
}

/// The complaint about a file in a format that is not read.
std::string how_to_convert(const std::string& path, std::string_view start) {
    const std::string resave = fmt::format("load('{}'); save -v7 converted.mat", path);
    if (start.empty()) {
        return "is empty";
    }
    if (start.starts_with("# Created by Octave") || start.starts_with("# name:") ||
        start.starts_with("Octave-1-")) {
        return "is in Octave's own format; convert it in Octave: " + resave;
    }
    if (is_mat_version_4(start)) {
        return "is a MAT file of version 4; convert it in MATLAB or Octave: " + resave;
    }
    if (is_plain_text(start)) {
        return fmt::format(
            "is text without the banner of Matrix Market; for \"plant.files\", convert a table of "
            "numbers in Python: import numpy; numpy.save('converted.npy', numpy.loadtxt('{}', "
            "ndmin=2{}))",
            path, start.find(',') == std::string_view::npos ? "" : ", delimiter=','");
    }
    return "is not a MAT, HDF5, NumPy or Matrix Market file";
}

Variables list_by_content(const std::filesystem::path& path) {
    constexpr std::size_t telling_bytes = 256;
    const std::string start = ByteStream({path}).read(telling_bytes);
    silence_hdf5();
    if (H5Fis_hdf5(path.c_str()) > 0 || start.starts_with("MATLAB 7.3")) {
        return list_hdf5_file(path, start.starts_with("MATLAB"));
    }
    if (start.starts_with("MATLAB")) {
        return list_mat_file(path);
    }
    if (start.starts_with("\x93NUMPY")) {
        return list_npy_file(path);
    }
    if (start.starts_with("PK\3\4") || start.starts_with("PK\5\6")) {
        return list_npz_file(path);
    }
    if (is_matrix_market(start)) {
        return list_market_file({path});
    }
    if (!start.starts_with("\x1f\x8b")) {
        throw BadMatrix(how_to_convert(path.string(), start));
    }
    const Stretch gzipped{path, Packing::gzip};
    if (!is_matrix_market(ByteStream(gzipped).read(telling_bytes))) {
        throw BadMatrix(
            fmt::format("is gzipped, but is not Matrix Market; unpack it: gzip -dc <'{}' >unpacked",
                        path.string()));
    }
    return list_market_file(gzipped);
}

}  // namespace

Variable group_variable() {
    return Variable{Variable::Kind::group,
                    "is a struct or a group, not a matrix; a sparse matrix needs a MAT, npz or "
                    "Matrix Market file"};
}

Variable object_variable(const std::string& name) {
    return Variable{Variable::Kind::object,
                    fmt::format("is an object, which cannot be read; convert an ss or dss model "
                                "in MATLAB or Octave: [A, B, C, D, E, Ts] = dssdata({}); "
                                "save -v7 converted.mat A B C D E Ts",
                                name)};
}

void add_variable(Variables& variables, std::string name, Variable variable) {
    std::ranges::replace_if(
        name, [](unsigned char letter) { return letter < ' '; }, '?');
    if (variables.contains(name)) {
        name += " (again)";
    }
    variables.emplace(std::move(name), std::move(variable));
}

void require_within_limit(std::uint64_t rows, std::uint64_t columns) {
    if (rows > max_matrix_side || columns > max_matrix_side) {
        throw BadMatrix(fmt::format("is {} x {}, above the limit of {} a side; reduce the model",
                                    rows, columns, max_matrix_side));
    }
}

Matrix blank_matrix(std::uint64_t rows, std::uint64_t columns) {
    require_within_limit(rows, columns);
    return {rows, columns, Complexes(rows * columns)};
}

Matrix dense_matrix(std::uint64_t rows, std::uint64_t columns, Complexes values,
                    bool column_major) {
    if (column_major) {
        return {rows, columns, std::move(values)};
    }
    Matrix matrix = blank_matrix(rows, columns);
    for (std::size_t index = 0; index < values.size(); ++index) {
        matrix.values[index % columns * rows + index / columns] = values[index];
    }
    return matrix;
}

void scatter(const SparseColumns& sparse, Matrix& matrix) {
    const auto require = [](bool holds) {
        if (!holds) {
            throw BadMatrix("is a damaged sparse matrix");
        }
    };
    require(sparse.starts.size() == matrix.columns + 1 && sparse.starts.front() == 0 &&
            std::ranges::is_sorted(sparse.starts));
    for (std::size_t column = 0; column < matrix.columns; ++column) {
        for (auto entry = sparse.starts[column]; entry < sparse.starts[column + 1]; ++entry) {
            require(entry < sparse.rows.size() && entry < sparse.values.size() &&
                    sparse.rows[entry] < matrix.rows);
            matrix.values[column * matrix.rows + sparse.rows[entry]] += sparse.values[entry];
        }
    }
}

Variables list_variables(const std::filesystem::path& path) {
    require_readable(path);
    try {
        return list_by_content(path);
    } catch (const BadMatrix& complaint) {
        throw ReadError(path, complaint.what());
    }
}

}  // namespace sweep::io
