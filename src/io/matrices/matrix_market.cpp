#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <utility>

#include "matrix_formats.hpp"

namespace sweep::io {
namespace {

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& letter : lower) {
        letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    }
    return lower;
}

/// The words of a text, line by line.
class MarketLines {
  public:
    explicit MarketLines(const Stretch& file) : stream_(file) {}

    /// Moves to the next line that has words and, after the first, is no comment.
    bool advance() {
        while (read_line()) {
            if (!words_.empty() && (number_ == 1 || !words_[0].starts_with('%'))) {
                return true;
            }
        }
        return false;
    }

    [[nodiscard]] const std::vector<std::string_view>& words() const { return words_; }

    void require(bool holds, std::string_view complaint) const {
        if (!holds) {
            throw BadMatrix(fmt::format("has a mistake in line {}: {}", number_, complaint));
        }
    }

    [[nodiscard]] std::uint64_t count(std::size_t word) const {
        return parse<std::uint64_t>(words_[word], "expected a whole number");
    }

    /// Also as Fortran writes it: +1.5D-3.
    [[nodiscard]] double real(std::size_t word) const {
        std::string text = lower_case(words_[word]);
        std::ranges::replace(text, 'd', 'e');
        const bool has_plus = text.starts_with('+') && !text.starts_with("+-");
        return parse<double>(std::string_view(text).substr(has_plus ? 1 : 0),
                             "expected a number within double precision, such as -1.5e-3");
    }

  private:
    template <class Number>
    Number parse(std::string_view text, std::string_view complaint) const {
        Number number{};
        const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
        require(error == std::errc() && end == text.data() + text.size(), complaint);
        return number;
    }

    bool read_line() {
        constexpr std::size_t longest_line = 1 << 20;
        constexpr std::string_view spaces = " \t\r";
        ++number_;
        std::size_t end = 0;
        while ((end = buffer_.find('\n', next_)) == std::string::npos) {
            buffer_.erase(0, std::exchange(next_, 0));
            require(buffer_.size() < longest_line, "it is too long");
            const std::string more = stream_.read(1 << 15);
            if (more.empty()) {
                require_intact(!stream_.is_cut_short(), "its compressed data end early");
                // Nothing else tells 1.25 from 1.2 at the end of a file.
                require(buffer_.find_first_not_of(spaces) == std::string::npos,
                        "the file ends inside it, and may be truncated; if it is whole, add a "
                        "line break");
                return false;
            }
            buffer_ += more;
        }
        const std::string_view line = std::string_view(buffer_).substr(next_, end - next_);
        next_ = end + 1;
        words_.clear();
        for (std::size_t at = 0; (at = line.find_first_not_of(spaces, at)) != line.npos;) {
            words_.push_back(line.substr(at, line.find_first_of(spaces, at) - at));
            at += words_.back().size();
        }
        return true;
    }

    ByteStream stream_;
    std::string buffer_;
    std::size_t next_ = 0;
    std::uint64_t number_ = 0;
    std::vector<std::string_view> words_;
};

/// Gives the entry across the diagonal, or is null for a general matrix.
using Mirror = std::complex<double> (*)(std::complex<double>);

class MarketReader {
  public:
    /// Reads the banner and the line of sizes.
    explicit MarketReader(const Stretch& file) : lines_(file) {
        using Value = std::complex<double>;
        lines_.require(lines_.advance() && lines_.words().size() == 5 &&
                           lower_case(lines_.words()[1]) == "matrix",
                       "expected a banner such as \"%%MatrixMarket matrix array real general\"");
        sparse_ = banner_word<bool>(2, {{"array", false}, {"coordinate", true}});
        parts_ = banner_word<std::size_t>(3, {{"real", 1},
                                              {"double", 1},
                                              {"integer", 1},
                                              {"unsigned-integer", 1},
                                              {"complex", 2},
                                              {"pattern", 0}});
        mirror_ = banner_word<Mirror>(4, {{"general", nullptr},
                                          {"symmetric", [](Value value) { return value; }},
                                          {"skew-symmetric", [](Value value) { return -value; }},
                                          {"hermitian", [](Value value) { return conj(value); }}});
        lines_.require(sparse_ || parts_ > 0, "an array cannot be a pattern");
        lines_.require(lines_.advance() && lines_.words().size() == (sparse_ ? 3U : 2U),
                       sparse_ ? "expected the numbers of rows, columns and entries"
                               : "expected the numbers of rows and columns");
        rows = lines_.count(0);
        columns = lines_.count(1);
        listed_ = sparse_ ? lines_.count(2) : 0;
        lines_.require(mirror_ == nullptr || rows == columns, "a symmetry needs a square matrix");
    }

    Matrix read() {
        matrix_ = blank_matrix(rows, columns);
        if (sparse_) {
            read_coordinates();
        } else {
            read_array();
        }
        lines_.require(!lines_.advance(), "there are more entries than the header says");
        return std::move(matrix_);
    }

    std::uint64_t rows = 0;
    std::uint64_t columns = 0;

  private:
    template <class Meaning>
    Meaning banner_word(std::size_t word, const std::map<std::string, Meaning>& meanings) const {
        std::string expected;
        for (const auto& [name, meaning] : meanings) {
            if (name == lower_case(lines_.words()[word])) {
                return meaning;
            }
            expected += " " + name;
        }
        lines_.require(false, fmt::format("word {} must be one of:{}", word + 1, expected));
        return {};
    }

    std::complex<double> next_value() {
        require_intact(lines_.advance(), "it has fewer entries than its header says");
        const std::size_t first = sparse_ ? 2 : 0;
        lines_.require(lines_.words().size() == first + parts_,
                       "it has more or fewer numbers than one entry of this matrix has");
        return {parts_ > 0 ? lines_.real(first) : 1, parts_ > 1 ? lines_.real(first + 1) : 0};
    }

    void add(std::uint64_t row, std::uint64_t column, std::complex<double> value) {
        matrix_.values[column * rows + row] += value;
        if (mirror_ != nullptr && row != column) {
            matrix_.values[row * rows + column] += mirror_(value);
        } else if (mirror_ != nullptr) {
            lines_.require(!(std::abs(mirror_(value) - value) > 0),
                           "this diagonal entry breaks the symmetry that the banner names");
        }
    }

    /// With a symmetry, only the lower triangle is listed, and a diagonal of zeros is not.
    void read_array() {
        const std::uint64_t below = mirror_ != nullptr && mirror_(1) == -1.0 ? 1 : 0;
        for (std::uint64_t column = 0; column < columns; ++column) {
            for (std::uint64_t row = mirror_ == nullptr ? 0 : column + below; row < rows; ++row) {
                add(row, column, next_value());
            }
        }
    }

    void read_coordinates() {
        bool has_lower = false;
        bool has_upper = false;
        for (std::uint64_t entry = 0; entry < listed_; ++entry) {
            const std::complex<double> value = next_value();
            const std::uint64_t row = lines_.count(0) - 1;
            const std::uint64_t column = lines_.count(1) - 1;
            lines_.require(row < rows && column < columns,
                           "the entry is outside the matrix, whose indices start at 1");
            has_lower = has_lower || row > column;
            has_upper = has_upper || row < column;
            lines_.require(mirror_ == nullptr || !has_lower || !has_upper,
                           "both triangles have entries, so the banner must say \"general\"");
            add(row, column, value);
        }
    }

    MarketLines lines_;
    bool sparse_ = false;
    std::size_t parts_ = 0;  // the numbers in one value
    Mirror mirror_ = nullptr;
    std::uint64_t listed_ = 0;
    Matrix matrix_;
};

}  // namespace

bool is_matrix_market(std::string_view start) {
    constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";
    start.remove_prefix(start.starts_with(byte_order_mark) ? byte_order_mark.size() : 0);
    return lower_case(start).starts_with("%%matrixmarket");
}

Variables list_market_file(const Stretch& file) {
    const MarketReader header(file);
    const auto read = [file] { return MarketReader(file).read(); };
    return {{"", {.rows = header.rows, .columns = header.columns, .read = read}}};
}

}  // namespace sweep::io
