#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <optional>
#include <set>

#include "conversions.hpp"
#include "matrix_formats.hpp"

namespace sweep::io {
namespace {

constexpr std::string_view broken_header = "the array's header is broken";
/// Only a record type with thousands of fields comes near this.
constexpr std::uint64_t longest_npy_header = 1 << 20;

/// What follows a key in a dictionary without spaces.
std::string_view after_key(std::string_view header, const std::string& key) {
    const std::size_t at = header.find("'" + key + "':");
    require_intact(at != std::string_view::npos, broken_header);
    return header.substr(at + key.size() + 3);
}

bool take_prefix(std::string_view& text, std::string_view prefix) {
    const bool found = text.starts_with(prefix);
    text.remove_prefix(found ? prefix.size() : 0);
    return found;
}

std::optional<std::uint64_t> take_count(std::string_view& text) {
    std::uint64_t count = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
    text.remove_prefix(end - text.data());
    return error == std::errc() ? std::optional(count) : std::nullopt;
}

/// IEEE half precision: a sign, 5 bits of exponent and 10 of fraction.
double from_half(std::uint64_t bits) {
    const int exponent = static_cast<int>(bits >> 10 & 31);
    const auto fraction = static_cast<double>(bits & 1023);
    const double unbounded = fraction == 0 ? HUGE_VAL : std::nan("");
    const double size = exponent == 31  ? unbounded
                        : exponent == 0 ? std::ldexp(fraction, -24)
                                        : std::ldexp(1024 + fraction, exponent - 25);
    return bits >> 15 == 0 ? size : -size;
}

double from_bits(char kind, std::uint64_t width, std::uint64_t bits) {
    if (kind == 'b') {
        return bits == 0 ? 0 : 1;
    }
    if (kind == 'u') {
        return static_cast<double>(bits);
    }
    if (kind == 'i') {
        const std::uint64_t spare = 64 - 8 * width;
        return static_cast<double>(static_cast<std::int64_t>(bits << spare) >> spare);
    }
    return width == 2   ? from_half(bits)
           : width == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits))
                        : std::bit_cast<double>(bits);
}

/// Follows a complaint about an array that only Python can read. `arrays` is their dictionary in
/// terms of the loaded `file`. SciPy writes sparse matrices as such, and rounds to double
/// precision.
std::string numpy_remedy(const std::filesystem::path& path, std::string_view arrays) {
    return fmt::format(
        "; if you trust the file to run code, convert it in Python: import numpy, scipy.io; file = "
        "numpy.load({}, allow_pickle=True); scipy.io.savemat('converted.mat', {{k: v.tolist() if "
        "v.dtype == object else v for k, v in {}.items() if v.shape or v.item() is not None}}, "
        "long_field_names=True)",
        python_string(path), arrays);
}

/// An array in NumPy's npy format, of which only the header has been read.
class NumpyArray {
  public:
    /// Throws BadMatrix if the header is damaged, or does not fit the number of bytes.
    explicit NumpyArray(ZipMember source) : source_(std::move(source)) {
        ByteStream stream(source_.open());
        const std::string start = stream.read(8);
        const std::uint64_t version = number_at(start, 6, 1);
        require_intact(start.starts_with("\x93NUMPY") && version >= 1 && version <= 3,
                       "it is not an array of NumPy's versions 1 to 3");
        const std::size_t width = version == 1 ? 2 : 4;
        const std::uint64_t length = number_at(stream.read(width), 0, width);
        header_bytes_ = start.size() + width + length;
        require_intact(length <= longest_npy_header && header_bytes_ <= source_.size,
                       broken_header);
        parse_header(stream.read(length));

        if (type_obstacle()) {
            if (source_.has_checksum) {  // Damage must not pass for a variable that is no matrix.
                read_data(0);
            }
            return;
        }
        std::uint64_t bytes = item_bytes_;
        for (const std::uint64_t side : shape_) {
            require_intact(!__builtin_mul_overflow(bytes, side, &bytes), broken_header);
        }
        require_intact(bytes == source_.size - header_bytes_,
                       fmt::format("an array has {} bytes of data, but its header says {}",
                                   source_.size - header_bytes_, bytes));
    }

    [[nodiscard]] Variable as_variable(const std::string& remedy = "") const {
        if (std::optional<Variable> variable = type_obstacle()) {
            variable->obstacle += variable->kind == Variable::Kind::unreadable ? remedy : "";
            return std::move(*variable);
        }
        if (shape_.size() > 2) {
            return Variable{Variable::Kind::other, "has more than two dimensions"};
        }
        const std::uint64_t rows = shape_.empty() ? 1 : shape_[0];
        const std::uint64_t columns = shape_.size() < 2 ? 1 : shape_[1];
        const auto read = [*this, rows, columns] {
            require_within_limit(rows, columns);
            return dense_matrix(rows, columns, values(), column_major_);
        };
        return {.rows = rows, .columns = columns, .is_list = shape_.size() == 1, .read = read};
    }

    // These verify the checksum, and throw BadMatrix.

    /// In the order of the file.
    [[nodiscard]] Complexes values() const {
        if (const std::optional<Variable> variable = type_obstacle()) {
            throw BadMatrix(variable->obstacle);
        }
        const std::uint64_t count = (source_.size - header_bytes_) / item_bytes_;
        if (count > max_matrix_side * max_matrix_side) {
            throw BadMatrix("stores more entries than the largest matrix has");
        }
        const std::string data = read_data(count * item_bytes_);
        const std::uint64_t width = kind_ == 'c' ? item_bytes_ / 2 : item_bytes_;
        const auto part = [&](std::size_t at) {
            return from_bits(kind_, width, number_at(data, at, width, big_endian_));
        };
        Complexes values(count);
        for (std::size_t index = 0; index < count; ++index) {
            const std::size_t at = index * item_bytes_;
            values[index] = {part(at), kind_ == 'c' ? part(at + width) : 0};
        }
        return values;
    }

    /// Of a short ASCII string, in bytes or in Unicode.
    [[nodiscard]] std::string word() const {
        constexpr std::uint64_t longest = 64;
        std::string letters = read_data(longest);
        std::erase(letters, '\0');
        return letters;
    }

  private:
    void parse_header(std::string header) {
        std::erase(header, ' ');
        std::ranges::replace(header, '"', '\'');
        std::string_view type = after_key(header, "descr");
        if (type.starts_with('[')) {  // a record
            return;
        }
        require_intact(take_prefix(type, "'") && type.size() > 2 &&
                           std::string_view("<>|").find(type[0]) != std::string_view::npos,
                       broken_header);
        big_endian_ = type[0] == '>';
        kind_ = type[1];
        type.remove_prefix(2);
        item_bytes_ = take_count(type).value_or(0);

        const std::string_view order = after_key(header, "fortran_order");
        column_major_ = order.starts_with("True");
        std::string_view sides = after_key(header, "shape");
        require_intact((column_major_ || order.starts_with("False")) && take_prefix(sides, "("),
                       broken_header);
        while (!sides.starts_with(')')) {
            const std::optional<std::uint64_t> side = take_count(sides);
            take_prefix(sides, "L");  // Python 2
            require_intact(side && (take_prefix(sides, ",") || sides.starts_with(')')),
                           broken_header);
            shape_.push_back(*side);
        }
    }

    /// Empty if the array holds numbers that can be read.
    [[nodiscard]] std::optional<Variable> type_obstacle() const {
        static const std::set<std::string> readable = {"b1", "i1", "i2", "i4", "i8", "u1", "u2",
                                                       "u4", "u8", "f2", "f4", "f8", "c8", "c16"};
        if (readable.contains(kind_ + std::to_string(item_bytes_))) {
            return std::nullopt;
        }
        if (kind_ == 'O') {
            return Variable{Variable::Kind::unreadable,
                            "is a pickled Python object, which cannot be read"};
        }
        if (kind_ == 'f' || kind_ == 'c') {
            return Variable{Variable::Kind::unreadable,
                            "is in extended precision, which differs between processors"};
        }
        return Variable{Variable::Kind::other, "is not a numeric matrix"};
    }

    /// Returns the first bytes after the header, and verifies all.
    std::string read_data(std::uint64_t most) const {
        ByteStream stream(source_.open());
        const std::uint64_t header = stream.read(header_bytes_).size();
        std::string data = stream.read(most);
        require_intact(header + data.size() + stream.skip_rest() == source_.size,
                       "an array has the wrong length");
        return data;
    }

    ZipMember source_;
    std::uint64_t header_bytes_ = 0;
    std::vector<std::uint64_t> shape_;
    bool column_major_ = false;
    bool big_endian_ = false;
    char kind_ = 'V';  // NumPy's letter for the type
    std::uint64_t item_bytes_ = 0;
};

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
        return Variable{Variable::Kind::unreadable, "is sparse, and so must have two dimensions"};
    }
    if (layout == layouts.end() || arrays.contains("coords")) {
        return Variable{Variable::Kind::unreadable,
                        "is in a sparse layout that cannot be read; convert it in Python: import "
                        "scipy.sparse as s; s.save_npz('converted.npz', s.load_npz(" +
                            python_string(path) + ").tocsr())"};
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
    return {{"", NumpyArray(whole).as_variable(numpy_remedy(path, "dict(matrix=file)"))}};
}

Variables list_npz_file(const std::filesystem::path& path) {
    constexpr std::string_view ending = ".npy";
    const std::string remedy = numpy_remedy(path, "file");
    NumpyArrays arrays;
    Variables variables;
    for (const auto& [file_name, member] : list_zip(path)) {
        if (file_name.ends_with(ending) && file_name != ending) {
            const std::string name = file_name.substr(0, file_name.size() - ending.size());
            add_variable(variables, name,
                         arrays.emplace(name, member).first->second.as_variable(remedy));
        } else {
            add_variable(variables, file_name,
                         Variable{Variable::Kind::unreadable,
                                  "is not a NumPy array; unpack the archive in Python: import "
                                  "zipfile; zipfile.ZipFile(" +
                                      python_string(path) + ").extractall()"});
        }
    }
    if (arrays.contains("format") && arrays.contains("shape") && arrays.contains("data") &&
        !arrays.contains("A")) {
        return {{"", scipy_sparse(path, arrays)}};
    }
    return variables;
}

}  // namespace sweep::io
