#include <matio.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <memory>
#include <span>
#include <system_error>

#include "matrix_formats.hpp"

namespace sweep::io {
namespace {

using MatFile = std::unique_ptr<mat_t, decltype(&Mat_Close)>;
using Variable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;
using Complexes = std::vector<std::complex<double>>;

void silence_matio() {
    // Newer versions pass the message as const.
    Mat_LogInitFunc("sweep", [](int /*level*/, auto* /*message*/) {});
}

/// Whether the variables of a version 5 file end where the file does. matio reads a file that was
/// cut short as one with fewer variables, and a lost optional matrix would change the results.
bool is_whole(const std::filesystem::path& path) {
    constexpr std::uint64_t header_bytes = 128;
    constexpr std::uint64_t tag_bytes = 8;  // a type and a length, of four bytes each
    std::ifstream file(path, std::ios::binary);
    const bool little_endian = file.seekg(header_bytes - 2).get() == 'I';
    const std::uint64_t size = std::filesystem::file_size(path);
    std::uint64_t position = header_bytes;
    while (position + tag_bytes <= size) {
        file.seekg(static_cast<std::streamoff>(position + 4));
        std::uint64_t length = 0;
        for (int byte = 0; byte < 4; ++byte) {
            length |= static_cast<std::uint64_t>(file.get() & 0xff)
                      << (8 * (little_endian ? byte : 3 - byte));
        }
        position += tag_bytes + length;
    }
    return position == size;
}

template <class Number>
std::vector<double> widen(const void* data, std::size_t count) {
    const std::span numbers(static_cast<const Number*>(data), count);
    return {numbers.begin(), numbers.end()};
}

std::vector<double> to_doubles(const void* data, matio_types type, std::size_t count) {
    if (count == 0) {
        return {};
    }
    if (data == nullptr) {
        throw BadMatrix("is damaged");
    }
    static const std::map<matio_types, decltype(&widen<double>)> converters = {
        {MAT_T_DOUBLE, widen<double>},      {MAT_T_SINGLE, widen<float>},
        {MAT_T_INT8, widen<std::int8_t>},   {MAT_T_UINT8, widen<std::uint8_t>},
        {MAT_T_INT16, widen<std::int16_t>}, {MAT_T_UINT16, widen<std::uint16_t>},
        {MAT_T_INT32, widen<std::int32_t>}, {MAT_T_UINT32, widen<std::uint32_t>},
        {MAT_T_INT64, widen<std::int64_t>}, {MAT_T_UINT64, widen<std::uint64_t>}};
    const auto converter = converters.find(type);
    if (converter == converters.end()) {
        throw BadMatrix("is not a numeric matrix");
    }
    return converter->second(data, count);
}

Complexes to_complexes(const matvar_t& variable, const void* data, std::size_t count) {
    if (variable.isComplex == 0 || data == nullptr) {
        const std::vector<double> real = to_doubles(data, variable.data_type, count);
        return {real.begin(), real.end()};
    }
    const auto& parts = *static_cast<const mat_complex_split_t*>(data);
    const std::vector<double> real = to_doubles(parts.Re, variable.data_type, count);
    const std::vector<double> imaginary = to_doubles(parts.Im, variable.data_type, count);
    Complexes values(count);
    for (std::size_t index = 0; index < count; ++index) {
        values[index] = {real[index], imaginary[index]};
    }
    return values;
}

std::optional<Matrix> read_variable(mat_t& file, const std::string& name) {
    const Variable header(Mat_VarReadInfo(&file, name.c_str()), Mat_VarFree);
    if (!header) {
        return std::nullopt;
    }
    if (header->class_type < MAT_C_SPARSE || header->class_type > MAT_C_UINT64) {
        throw BadMatrix("is not a numeric matrix");
    }
    if (header->rank != 2) {
        throw BadMatrix("has more than two dimensions");
    }
    Matrix matrix = blank_matrix(header->dims[0], header->dims[1]);
    if (matrix.values.empty()) {
        return matrix;
    }
    const Variable variable(Mat_VarRead(&file, name.c_str()), Mat_VarFree);
    if (!variable || variable->data == nullptr) {
        throw BadMatrix("is damaged");
    }
    if (variable->class_type == MAT_C_SPARSE) {
        const auto& sparse = *static_cast<const mat_sparse_t*>(variable->data);
        scatter({{sparse.jc, sparse.jc + sparse.njc},
                 {sparse.ir, sparse.ir + sparse.nir},
                 to_complexes(*variable, sparse.data, sparse.ndata)},
                matrix);
    } else {
        matrix.values = to_complexes(*variable, variable->data, matrix.values.size());
    }
    return matrix;
}

Variable make_variable(const std::string& name, const Matrix& matrix) {
    std::vector<double> real;
    std::vector<double> imaginary;
    for (const std::complex<double> value : matrix.values) {
        real.push_back(value.real());
        imaginary.push_back(value.imag());
    }
    const bool complex = std::ranges::any_of(imaginary, [](double part) { return part != 0; });
    mat_complex_split_t parts{real.data(), imaginary.data()};
    std::array<std::size_t, 2> shape = {matrix.rows, matrix.columns};
    return {Mat_VarCreate(name.c_str(), MAT_C_DOUBLE, MAT_T_DOUBLE, 2, shape.data(),
                          complex ? static_cast<void*>(&parts) : real.data(),
                          complex ? MAT_F_COMPLEX : 0),
            Mat_VarFree};
}

Variable make_variable(const std::string& name, const std::vector<std::string>& words) {
    std::array<std::size_t, 2> shape = {words.size(), 1};
    Variable cells(Mat_VarCreate(name.c_str(), MAT_C_CELL, MAT_T_CELL, 2, shape.data(), nullptr, 0),
                   Mat_VarFree);
    int index = 0;
    for (std::string word : words) {
        shape = {1, word.size()};
        Mat_VarSetCell(
            cells.get(), index++,
            Mat_VarCreate(nullptr, MAT_C_CHAR, MAT_T_UINT8, 2, shape.data(), word.data(), 0));
    }
    return cells;
}

[[noreturn]] void throw_write_error() {
    throw WriteError(errno != 0 ? std::generic_category().message(errno) : "matio failed");
}

template <class Named>
void write_variables(mat_t& file, const Named& named) {
    for (const auto& [name, content] : named) {
        const Variable variable = make_variable(name, content);
        if (!variable || Mat_VarWrite(&file, variable.get(), MAT_COMPRESSION_NONE) != 0) {
            throw_write_error();
        }
    }
}

}  // namespace

Matrices read_mat_file(const std::filesystem::path& path, const std::vector<std::string>& names) {
    silence_matio();
    const MatFile file(Mat_Open(path.c_str(), MAT_ACC_RDONLY), Mat_Close);
    if (!file || !is_whole(path)) {
        throw ReadError(path, "is a truncated or damaged MAT file");
    }
    return read_each(path, names,
                     [&](const std::string& name) { return read_variable(*file, name); });
}

void write_mat_file(const std::filesystem::path& path, const Matrices& matrices,
                    const WordLists& word_lists) {
    silence_matio();
    errno = 0;
    MatFile file(Mat_CreateVer(path.c_str(), nullptr, MAT_FT_MAT5), Mat_Close);
    if (!file) {
        throw_write_error();
    }
    write_variables(*file, matrices);
    write_variables(*file, word_lists);
    file.reset();
    // matio does not report a write that failed.
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG || !is_whole(path)) {
        throw_write_error();
    }
}

}  // namespace sweep::io
