#include <algorithm>
#include <cmath>

#include "numpy_array.hpp"

namespace sweep::io {
namespace {

using NumpyArrays = std::map<std::string, NumpyArray>;

constexpr std::string_view broken_sparse = "the parts of a sparse matrix do not fit together";

const NumpyArray& sparse_part(const NumpyArrays& arrays, const std::string& name) {
    const auto found = arrays.find(name);
    require_intact(found != arrays.end(), broken_sparse);
    return found->second;
}

/// A negative number wraps round, and so is out of range as an index.
std::vector<std::uint64_t> whole_numbers(const NumpyArrays& arrays, const std::string& name) {
    constexpr double largest = 1e15;
    std::vector<std::uint64_t> numbers;
    for (const std::complex<double> value : sparse_part(arrays, name).values()) {
        require_intact(std::abs(value) < largest && value == std::floor(value.real()),
                       broken_sparse);
        numbers.push_back(static_cast<std::uint64_t>(static_cast<std::int64_t>(value.real())));
    }
    return numbers;
}

void add_columns(const NumpyArrays& arrays, Matrix& matrix) {
    const SparseColumns sparse{whole_numbers(arrays, "indptr"), whole_numbers(arrays, "indices"),
                               sparse_part(arrays, "data").values()};
    scatter(sparse, matrix);
}

void add_rows(const NumpyArrays& arrays, Matrix& matrix) {
    std::swap(matrix.rows, matrix.columns);
    add_columns(arrays, matrix);
    matrix = dense_matrix(matrix.columns, matrix.rows, std::move(matrix.values), false);
}

void add_coordinates(const NumpyArrays& arrays, Matrix& matrix) {
    const Complexes values = sparse_part(arrays, "data").values();
    const std::vector<std::uint64_t> rows = whole_numbers(arrays, "row");
    const std::vector<std::uint64_t> columns = whole_numbers(arrays, "col");
    require_intact(rows.size() == values.size() && columns.size() == values.size(), broken_sparse);
    for (std::size_t entry = 0; entry < values.size(); ++entry) {
        require_intact(rows[entry] < matrix.rows && columns[entry] < matrix.columns, broken_sparse);
        matrix.values[columns[entry] * matrix.rows + rows[entry]] += values[entry];
    }
}

/// data[k, j] stands in column j and row j - offsets[k], if the matrix has such a place.
void add_diagonals(const NumpyArrays& arrays, Matrix& matrix) {
    const Variable data = sparse_part(arrays, "data").as_variable();
    const std::vector<std::uint64_t> offsets = whole_numbers(arrays, "offsets");
    require_intact(data.read && data.rows == offsets.size(), broken_sparse);
    const Matrix diagonals = data.read();
    for (std::size_t column = 0; column < std::min(diagonals.columns, matrix.columns); ++column) {
        for (std::size_t k = 0; k < offsets.size(); ++k) {
            if (const std::uint64_t row = column - offsets[k]; row < matrix.rows) {
                matrix.values[column * matrix.rows + row] +=
                    diagonals.values[column * diagonals.rows + k];
            }
        }
    }
}

/// The one matrix of a file that scipy.sparse.save_npz wrote.
Variable scipy_sparse(const std::filesystem::path& path, const NumpyArrays& arrays) {
    static const std::map<std::string, void (*)(const NumpyArrays&, Matrix&)> layouts = {
        {"csc", add_columns}, {"csr", add_rows}, {"coo", add_coordinates}, {"dia", add_diagonals}};
    const auto layout = layouts.find(arrays.at("format").word());
    const std::vector<std::uint64_t> shape = whole_numbers(arrays, "shape");
    if (shape.size() != 2) {
        return no_matrix(Variable::Kind::unreadable, "is sparse, and so must have two dimensions");
    }
    if (layout == layouts.end() || arrays.contains("coords")) {
        return no_matrix(Variable::Kind::unreadable,
                         "is in a sparse layout that cannot be read; convert it in Python: import "
                         "scipy.sparse as s; s.save_npz('converted.npz', s.load_npz('" +
                             path.string() + "').tocsr())");
    }
    return {.rows = shape[0], .columns = shape[1], .read = [arrays, shape, add = layout->second] {
                Matrix matrix = blank_matrix(shape[0], shape[1]);
                add(arrays, matrix);
                return matrix;
            }};
}

}  // namespace

Variables list_npy_file(const std::filesystem::path& path) {
    const ZipMember whole{[path] { return open_stretch({path}); },
                          std::filesystem::file_size(path)};
    return {{"", NumpyArray(whole).as_variable()}};
}

Variables list_npz_file(const std::filesystem::path& path) {
    constexpr std::string_view ending = ".npy";
    NumpyArrays arrays;
    Variables variables;
    for (const auto& [file_name, member] : list_zip(path)) {
        if (file_name.ends_with(ending) && file_name != ending) {
            const std::string name = file_name.substr(0, file_name.size() - ending.size());
            add_variable(variables, name, arrays.emplace(name, member).first->second.as_variable());
        } else {
            add_variable(variables, file_name,
                         no_matrix(Variable::Kind::unreadable,
                                   "is not a NumPy array; unpack the archive: unzip '" +
                                       path.string() + "'"));
        }
    }
    if (arrays.contains("format") && arrays.contains("shape") && arrays.contains("data") &&
        !arrays.contains("A")) {
        return {{"", scipy_sparse(path, arrays)}};
    }
    return variables;
}

}  // namespace sweep::io
