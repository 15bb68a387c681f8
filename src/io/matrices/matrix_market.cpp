#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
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

constexpr std::string_view banner_mark = "matrixmarket";

/// The words of a text, line by line.
class MarketLines {
  public:
    explicit MarketLines(const Stretch& file) : stream_(file) {}

    /// Moves to the banner, which only comments may precede. Its words are those after its mark.
    bool find_banner() {
        while (read_line()) {
            line_.remove_prefix(line_.starts_with(byte_order_mark) ? byte_order_mark.size() : 0);
            const std::size_t start = std::min(line_.find_first_not_of("% \t"), line_.size());
            if (lower_case(line_.substr(start)).starts_with(banner_mark)) {
                return split(line_.substr(start + banner_mark.size()));
            }
            if (split(line_)) {
                break;
            }
        }
        return false;
    }

    /// Moves to the next line that has words outside a comment.
    bool advance() {
        while (read_line()) {
            if (split(line_)) {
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

    /// Also as a real number, which is how a table of indices and values gets written: 3.0e+00.
    [[nodiscard]] std::uint64_t count(std::size_t word) const {
        constexpr double largest = 0x1p53;
        constexpr std::string_view complaint = "expected a whole number";
        const double number = real(word, complaint);
        require(number >= 0 && number < largest && number == std::floor(number), complaint);
        return static_cast<std::uint64_t>(number);
    }

    /// Also as Fortran writes it: +1.5D-3, and 0.15-102 where the exponent has three digits.
    [[nodiscard]] double real(
        std::size_t word, std::string_view complaint =
                              "expected a number within double precision, such as -1.5e-3") const {
        std::string text = lower_case(words_[word]);
        std::ranges::replace(text, 'd', 'e');
        if (const std::size_t sign = text.find_first_of("+-", 1);
            sign < text.size() && sign + 4 == text.size() && text.find('.') < sign &&
            text[sign - 1] != 'e') {
            text.insert(sign, "e");
        }
        const bool has_plus = text.starts_with('+') && !text.starts_with("+-");
        const char* const end = text.data() + text.size();
        double number = 0;
        const auto [last, error] = std::from_chars(text.data() + (has_plus ? 1 : 0), end, number);
        require(error == std::errc() && last == end, complaint);
        return number;
    }

  private:
    /// A line ends with LF, CRLF, CR or the file.
    bool read_line() {
        constexpr std::size_t longest_line = 1 << 20;
        const auto find_break = [&] {
            const auto is_break = [](char letter) { return letter == '\n' || letter == '\r'; };
            const std::string_view rest = std::string_view(buffer_).substr(next_);
            return next_ + (std::ranges::find_if(rest, is_break) - rest.begin());
        };
        ++number_;
        std::size_t end = 0;
        while ((end = find_break()) + 1 >= buffer_.size()) {  // An LF may yet follow a CR.
            require(end - next_ < longest_line, "it is too long");
            const std::string more = stream_.read(1 << 15);
            if (more.empty()) {
                require_intact(!stream_.is_cut_short(), "its compressed data end early");
                break;
            }
            buffer_.erase(0, std::exchange(next_, 0));
            buffer_ += more;
        }
        const std::size_t start = next_;
        line_ = std::string_view(buffer_).substr(start, end - start);
        next_ = std::min(end + (buffer_.compare(end, 2, "\r\n") == 0 ? 2 : 1), buffer_.size());
        return next_ > start;
    }

    /// Returns whether the text has words before its comment.
    bool split(std::string_view text) {
        constexpr std::string_view spaces = " \t\f\v";
        text = text.substr(0, text.find('%'));
        require(text.find("\xc2\xa0") == text.npos, "it has a no-break space; type a plain one");
        words_.clear();
        for (std::size_t at = 0; (at = text.find_first_not_of(spaces, at)) != text.npos;) {
            words_.push_back(text.substr(at, text.find_first_of(spaces, at) - at));
            at += words_.back().size();
        }
        return !words_.empty();
    }

    ByteStream stream_;
    std::string buffer_;
    std::size_t next_ = 0;
    std::uint64_t number_ = 0;
    std::string_view line_;
    std::vector<std::string_view> words_;
};

/// Gives the entry across the diagonal, or is null for a general matrix.
using Mirror = std::complex<double> (*)(std::complex<double>);

class MarketReader {
  public:
    /// Reads the banner and the line of sizes.
    explicit MarketReader(const Stretch& file) : lines_(file) {
        using Value = std::complex<double>;
        lines_.require(lines_.find_banner() && lines_.words().size() == 4 &&
                           lower_case(lines_.words()[0]) == "matrix",
                       "expected a banner such as \"%%MatrixMarket matrix array real general\"");
        sparse_ = banner_word<bool>(1, {{"array", false}, {"coordinate", true}});
        parts_ = banner_word<std::size_t>(2, {{"real", 1},
                                              {"double", 1},
                                              {"integer", 1},
                                              {"unsigned-integer", 1},
                                              {"complex", 2},
                                              {"pattern", 0}});
        mirror_ = banner_word<Mirror>(3, {{"general", nullptr},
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
        lines_.require(false, fmt::format("word {} must be one of:{}", word + 2, expected));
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
    std::string text = lower_case(start);
    std::erase(text, ' ');
    return is_plain_text(start) && text.find(fmt::format("%{}", banner_mark)) != std::string::npos;
}

Variables list_market_file(const Stretch& file) {
    const MarketReader header(file);
    const auto read = [file] { return MarketReader(file).read(); };
    return {{"", {.rows = header.rows, .columns = header.columns, .read = read}}};
}

}  // namespace sweep::io
