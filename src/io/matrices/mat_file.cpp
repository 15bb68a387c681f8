#include <matio.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <memory>
#include <optional>
#include <span>
#include <system_error>
#include <utility>

#include "conversions.hpp"
#include "matrix_formats.hpp"

namespace sweep::io {
namespace {

using MatFile = std::unique_ptr<mat_t, decltype(&Mat_Close)>;
using MatVariable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

void silence_matio() {
    // Newer versions pass the message as const.
    Mat_LogInitFunc("sweep", [](int /*level*/, auto* /*message*/) {});
}

constexpr std::uint64_t mat_tag_bytes = 8;  // a type and a length, of four bytes each
constexpr std::uint64_t mat_header_bytes = 128;

struct MatHeader {
    bool big_endian;
    /// Where the nameless element starts that holds the data of all strings and objects, if any.
    std::uint64_t subsystem;
};

MatHeader read_mat_header(const std::filesystem::path& path) {
    constexpr std::size_t subsystem_at = 116;
    std::string bytes = ByteStream({path}).read(mat_header_bytes);
    bytes.resize(mat_header_bytes);
    const bool big_endian = bytes[mat_header_bytes - 2] != 'I';
    return {big_endian, number_at(bytes, subsystem_at, 8, big_endian)};
}

/// Where the variables of a version 5 file are, or nothing unless they end where the file does.
/// matio reads a file that was cut short as one with fewer variables, and a lost optional matrix
/// would change the results.
std::optional<std::vector<Stretch>> stored_variables(const std::filesystem::path& path) {
    std::ifstream file(path, std::ios::binary);
    const bool big_endian = read_mat_header(path).big_endian;
    const std::uint64_t size = std::filesystem::file_size(path);
    std::vector<Stretch> stored;
    std::uint64_t position = mat_header_bytes;
    while (position + mat_tag_bytes <= size) {
        std::string tag(mat_tag_bytes, '\0');
        file.seekg(static_cast<std::streamoff>(position)).read(tag.data(), std::ssize(tag));
        const bool packed = number_at(tag, 0, 4, big_endian) == MAT_T_COMPRESSED;
        stored.push_back({path, packed ? Packing::zlib : Packing::stored, position + mat_tag_bytes,
                          number_at(tag, 4, 4, big_endian)});
        if (stored.back().size == 0) {  // as in a file that a crash has filled with zeros
            return std::nullopt;
        }
        position += mat_tag_bytes + stored.back().size;
    }
    return position == size ? std::optional(stored) : std::nullopt;
}

/// matio stops before the checksum of a compressed variable. Some writers leave that out, and then
/// the length in the variable's tag must do.
void verify_checksum(const Stretch& stored) {
    if (stored.packing == Packing::zlib) {
        ByteStream stream(stored);
        const std::string tag = stream.read(mat_tag_bytes);
        const std::uint64_t length = stream.skip_rest();
        require_intact(!stream.is_cut_short() || length == number_at(tag, 4, 4, tag[0] == 0),
                       "its compressed data end early");
    }
}

/// Lists an object of a class from 2008 on, of which matio may give neither the name nor the class.
/// Its element starts with the flags, the name, the kind of class and the class.
void list_opaque(const Stretch& stored, bool big_endian, Variables& variables) {
    constexpr std::size_t telling_bytes = 8192;  // for the longest names
    const std::string bytes = ByteStream(stored).read(telling_bytes);
    std::size_t at = stored.packing == Packing::zlib ? mat_tag_bytes : 0;
    std::array<std::string, 4> parts;
    for (std::string& part : parts) {
        // Up to four bytes may stand in the tag itself, which then has their number beside the
        // type.
        const std::size_t within = number_at(bytes, at, 4, big_endian) >> 16;
        const std::size_t length = within > 0 ? within : number_at(bytes, at + 4, 4, big_endian);
        part = bytes.substr(at + (within > 0 ? 4 : mat_tag_bytes), length);
        at += mat_tag_bytes + (within > 0 ? 0 : (length + 7) / 8 * 8);
    }
    add_variable(variables, parts[1], object_variable(stored.path, parts[1], parts[3]));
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

Matrix read_mat_matrix(mat_t& file, matvar_t* variable) {
    Matrix matrix = blank_matrix(variable->dims[0], variable->dims[1]);
    if (matrix.values.empty()) {
        return matrix;
    }
    if (variable->data == nullptr &&
        (Mat_VarReadDataAll(&file, variable) != 0 || variable->data == nullptr)) {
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

/// The rows of a character array without their padding, or those of each in a cell array.
std::vector<std::string> read_mat_words(mat_t& file, matvar_t* variable, bool is_cell) {
    if (variable == nullptr || variable->class_type != (is_cell ? MAT_C_CELL : MAT_C_CHAR) ||
        variable->rank != 2 || variable->dims == nullptr) {
        throw BadMatrix("is not a list of words");
    }
    const std::size_t rows = variable->dims[0];
    require_within_limit(rows, variable->dims[1]);
    const std::size_t count = rows * variable->dims[1];
    require_intact((variable->data != nullptr || Mat_VarReadDataAll(&file, variable) == 0) &&
                       variable->nbytes == count * variable->data_size,
                   "its words cannot be read as ASCII");
    std::vector<std::string> words;
    if (is_cell) {
        for (int cell = 0; std::cmp_less(cell, count); ++cell) {
            std::ranges::move(read_mat_words(file, Mat_VarGetCell(variable, cell), false),
                              std::back_inserter(words));
        }
        return words;
    }
    words.resize(rows);
    const std::vector<double> letters =
        to_doubles(variable->data, variable->data_size == 1 ? MAT_T_UINT8 : MAT_T_UINT16, count);
    for (std::size_t index = 0; index < count; ++index) {
        if (const double letter = letters[index]; letter > ' ') {
            words[index % rows] += letter <= '~' ? static_cast<char>(letter) : '?';
        }
    }
    return words;
}

/// A variable at the top of a file, which owns the headers of its members.
struct MatEntry {
    std::shared_ptr<mat_t> file;
    std::shared_ptr<matvar_t> header;
    Stretch stored;
};

void list_mat_variable(const MatEntry& entry, matvar_t* header, const std::string& name, int depth,
                       Variables& variables) {
    const matio_classes type = header->class_type;
    const bool is_flat = header->rank == 2 && header->dims != nullptr;
    Variable variable = Variable{Variable::Kind::other, "is not a numeric matrix"};
    if (type == MAT_C_OBJECT || type == MAT_C_OPAQUE) {
        variable = object_variable(entry.stored.path, name);
    } else if (type == MAT_C_STRUCT && is_flat && header->dims[0] * header->dims[1] == 1) {
        variable = group_variable();
        char* const* const fields = Mat_VarGetStructFieldnames(header);
        const unsigned count = depth < deepest_name ? Mat_VarGetNumberOfFields(header) : 0;
        for (unsigned field = 0; field < count; ++field) {
            require_intact(header->data != nullptr && fields != nullptr && fields[field] != nullptr,
                           "a struct has lost its fields");
            matvar_t* const member = Mat_VarGetStructFieldByIndex(header, field, 0);
            require_intact(member != nullptr, "a struct has lost a field");
            list_mat_variable(entry, member, name + "." + fields[field], depth + 1, variables);
        }
    } else if (type == MAT_C_STRUCT && !(is_flat && header->dims[0] * header->dims[1] == 0)) {
        variable = Variable{
            Variable::Kind::object,
            "is an array of structs; to take the first, convert the file in MATLAB or Octave: " +
                resave_line(entry.stored.path, "s." + name + " = s." + name + "(1); ")};
    } else if (type == MAT_C_CELL || type == MAT_C_CHAR) {
        variable.read_words = [entry, header, type] {
            return read_mat_words(*entry.file, header, type == MAT_C_CELL);
        };
    } else if (type == MAT_C_EMPTY && depth > 1) {  // a field that was never set
        variable = empty_variable();
    } else if (type >= MAT_C_SPARSE && type <= MAT_C_UINT64 && !is_flat) {
        variable.obstacle = "has more than two dimensions";
    } else if (type >= MAT_C_SPARSE && type <= MAT_C_UINT64) {
        variable = {.rows = header->dims[0], .columns = header->dims[1], .read = [entry, header] {
                        verify_checksum(entry.stored);
                        return read_mat_matrix(*entry.file, header);
                    }};
    }
    add_variable(variables, name, std::move(variable));
}

MatVariable make_variable(const std::string& name, const Matrix& matrix) {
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

MatVariable make_variable(const std::string& name, const std::vector<std::string>& words) {
    std::array<std::size_t, 2> shape = {words.size(), 1};
    MatVariable cells(
        Mat_VarCreate(name.c_str(), MAT_C_CELL, MAT_T_CELL, 2, shape.data(), nullptr, 0),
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
        const MatVariable variable = make_variable(name, content);
        if (!variable || Mat_VarWrite(&file, variable.get(), MAT_COMPRESSION_NONE) != 0) {
            throw_write_error();
        }
    }
}

}  // namespace

Variables list_mat_file(const std::filesystem::path& path) {
    silence_matio();
    MatFile opened(Mat_Open(path.c_str(), MAT_ACC_RDONLY), Mat_Close);
    const std::optional<std::vector<Stretch>> all_stored = stored_variables(path);
    if (!opened || !all_stored) {
        throw BadMatrix("is a truncated or damaged MAT file");
    }
    const std::shared_ptr<mat_t> file = std::move(opened);
    constexpr std::uint64_t quickly_verified = 1 << 22;
    const MatHeader layout = read_mat_header(path);
    Variables variables;
    for (const Stretch& stored : *all_stored) {
        const MatEntry entry{file, MatVariable(Mat_VarReadNextInfo(file.get()), Mat_VarFree),
                             stored};
        if (stored.offset - mat_tag_bytes == layout.subsystem) {  // which matio may not read
            continue;
        }
        require_intact(entry.header != nullptr, "the header of a variable cannot be read");
        if (stored.size <= quickly_verified) {  // Damage may have changed its name or shape.
            verify_checksum(stored);
        }
        if (entry.header->class_type == MAT_C_OPAQUE) {
            list_opaque(stored, layout.big_endian, variables);
        } else if (entry.header->name != nullptr && entry.header->name[0] != '\0') {
            list_mat_variable(entry, entry.header.get(), entry.header->name, 1, variables);
        }
    }
    return variables;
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
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG || !stored_variables(path)) {
        throw_write_error();
    }
}

}  // namespace sweep::io
