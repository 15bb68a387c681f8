#include "sweep/io/matrices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <set>

#include "conversions.hpp"
#include "hdf5.hpp"
#include "matrix_formats.hpp"

namespace sweep::io {
namespace {

Variables list_by_content(const std::filesystem::path& path) {
    constexpr std::size_t telling_bytes = 4096;  // Comments may come before a banner.
    const std::string start = ByteStream({path}).read(telling_bytes);
    silence_hdf5();
    if (H5Fis_hdf5(path.c_str()) > 0 || start.starts_with("MATLAB 7.3")) {
        return list_hdf5_file(path, hdf5_writer(start));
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
        throw BadMatrix(how_to_convert(path, start));
    }
    const Stretch gzipped{path, Packing::gzip};
    if (!is_matrix_market(ByteStream(gzipped).read(telling_bytes))) {
        throw BadMatrix(
            fmt::format("is gzipped, but is not Matrix Market; unpack it: gzip -dc <{} >unpacked",
                        shell_string(path)));
    }
    return list_market_file(gzipped);
}

}  // namespace

bool is_plain_text(std::string_view start) {
    return std::ranges::all_of(
        start, [](unsigned char letter) { return letter >= ' ' || std::isspace(letter) != 0; });
}

Hdf5Writer hdf5_writer(std::string_view start) {
    if (start.starts_with("HDF5-based Julia Data Format") || start.starts_with("Julia data file")) {
        return Hdf5Writer::julia;
    }
    return start.starts_with("MATLAB") ? Hdf5Writer::matlab : Hdf5Writer::unknown;
}

Variable group_variable() {
    return Variable{Variable::Kind::group,
                    "is a struct or a group, not a matrix; a sparse matrix needs a MAT, npz or "
                    "Matrix Market file"};
}

Variable object_variable(const std::filesystem::path& path, const std::string& name,
                         const std::string& class_name) {
    static const std::set<std::string> models = {"", "ss", "tf", "zpk", "idss", "genss", "uss"};
    if (!models.contains(class_name)) {
        return Variable{Variable::Kind::other, "is an object, not a numeric matrix"};
    }
    const std::string change =
        fmt::format("[s.A, s.B, s.C, s.D, s.E, s.Ts] = dssdata(s.{}); ", name);
    return Variable{Variable::Kind::object,
                    "is an object, which cannot be read; if it is a linear model, convert it where "
                    "it was saved, in MATLAB or Octave: " +
                        std::string(load_control) + resave_line(path, change)};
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
