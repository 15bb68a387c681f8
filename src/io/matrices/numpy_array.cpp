#include "numpy_array.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <set>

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

}  // namespace

NumpyArray::NumpyArray(ZipMember source) : source_(std::move(source)) {
    ByteStream stream(source_.open());
    const std::string start = stream.read(8);
    const std::uint64_t version = number_at(start, 6, 1);
    require_intact(start.starts_with("\x93NUMPY") && version >= 1 && version <= 3,
                   "it is not an array of NumPy's versions 1 to 3");
    const std::size_t width = version == 1 ? 2 : 4;
    const std::uint64_t length = number_at(stream.read(width), 0, width);
    header_bytes_ = start.size() + width + length;
    require_intact(length <= longest_npy_header && header_bytes_ <= source_.size, broken_header);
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

void NumpyArray::parse_header(std::string header) {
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
        require_intact(side && (take_prefix(sides, ",") || sides.starts_with(')')), broken_header);
        shape_.push_back(*side);
    }
}

std::optional<Variable> NumpyArray::type_obstacle() const {
    static const std::set<std::string> readable = {"b1", "i1", "i2", "i4", "i8", "u1", "u2",
                                                   "u4", "u8", "f2", "f4", "f8", "c8", "c16"};
    if (readable.contains(kind_ + std::to_string(item_bytes_))) {
        return std::nullopt;
    }
    if (kind_ == 'O') {
        return no_matrix(Variable::Kind::unreadable,
                         "is a pickled Python object, which cannot be read; save each matrix M, "
                         "dense or sparse, for \"plant.files\" in Python: import scipy.io; "
                         "scipy.io.mmwrite('converted.mtx', M, precision=17)");
    }
    if (kind_ == 'f' || kind_ == 'c') {
        return no_matrix(Variable::Kind::unreadable,
                         "is in extended precision, which differs between processors; convert it "
                         "in Python before saving: M = M.astype(complex)");
    }
    return no_matrix(Variable::Kind::other, "is not a numeric matrix");
}

std::string NumpyArray::read_data(std::uint64_t most) const {
    ByteStream stream(source_.open());
    const std::uint64_t header = stream.read(header_bytes_).size();
    std::string data = stream.read(most);
    require_intact(header + data.size() + stream.skip_rest() == source_.size,
                   "an array has the wrong length");
    return data;
}

Complexes NumpyArray::values() const {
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

std::string NumpyArray::word() const {
    constexpr std::uint64_t longest = 64;
    std::string letters = read_data(longest);
    std::erase(letters, '\0');
    return letters;
}

Variable NumpyArray::as_variable() const {
    if (std::optional<Variable> variable = type_obstacle()) {
        return std::move(*variable);
    }
    if (shape_.size() > 2) {
        return no_matrix(Variable::Kind::other, "has more than two dimensions");
    }
    const std::uint64_t rows = shape_.empty() ? 1 : shape_[0];
    const std::uint64_t columns = shape_.size() < 2 ? 1 : shape_[1];
    const auto read = [*this, rows, columns] {
        require_within_limit(rows, columns);
        return dense_matrix(rows, columns, values(), column_major_);
    };
    return {.rows = rows, .columns = columns, .is_list = shape_.size() == 1, .read = read};
}

}  // namespace sweep::io
