#include "statement.hpp"

#include <algorithm>
#include <array>
#include <cstdio>
#include <vector>

#include "characters.hpp"
#include "decode.hpp"
#include "sweep/job/limits.hpp"

namespace sweep::job {
namespace {

constexpr char rejected = '\x01';

/// Gives the offset of the comment's line end.
std::size_t clean_comment(std::string& text, std::size_t at) {
    for (; at < text.size() && text[at] != '\n'; ++at) {
        text[at] = is_control(text[at]) && text[at] != '\t' ? '?' : text[at];
    }
    return at;
}

/// Gives the offset after the string.
std::size_t copy_string(std::string_view text, const std::size_t begin, Statement& statement) {
    const char quote = text[begin];
    const std::size_t marks = text.substr(begin).starts_with(std::string(3, quote)) ? 3 : 1;
    statement.safe.append(marks, quote);
    std::size_t at = begin + marks;
    std::size_t run = 0;     // of quotation marks; the closing three may follow two more
    bool escaped = false;    // just after a backslash
    bool continued = false;  // in the blanks after one
    while (at < text.size() && (marks == 1 ? run == 0 && text[at] != '\n'
                                           : run < 3 || (run < 5 && text[at] == quote))) {
        const std::size_t length = first_character(text.substr(at)).size();
        if (escaped && length > 1) {
            statement.safe += rejected;
        } else if (continued && length > 1) {  // valid, but toml++ can take it only as an escape
            std::array<char, 16> escape{};
            std::snprintf(escape.data(), escape.size(), "\\U%08X",
                          static_cast<unsigned>(first_code_point(text.substr(at))));
            statement.safe += escape.data();
        } else {
            statement.safe += text.substr(at, length);
        }
        run = text[at] == quote && !escaped ? run + 1 : 0;
        continued = (escaped || continued) && is_blank(text[at]);
        escaped = !escaped && text[at] == '\\' && quote == '"';
        at += length;
    }
    statement.unclosed = run < marks ? begin : statement.unclosed;
    return at;
}

/// Whether a date ends just before `at`, and that many digits follow `at`.
bool follows_date(std::string_view text, std::size_t at, std::size_t digits) {
    constexpr std::string_view date = "0000-00-00";
    const auto fits = [](char c, char shape) { return shape == '0' ? is_digit(c) : c == shape; };
    return at >= date.size() &&
           std::ranges::equal(text.substr(at - date.size(), date.size()), date, fits) &&
           std::ranges::equal(text.substr(at + 1, digits), date.substr(0, digits), fits);
}

/// Whether the first line is `key = ...` or `[name]`, neither of which can go on a list.
bool starts_statement(std::string_view text) {
    const std::string_view line = trimmed(text.substr(0, text.find('\n')));
    const std::string_view name = line.substr(std::min(line.find_first_not_of('['), line.size()));
    const auto starts = [&](const char* word) { return name.starts_with(word); };
    return line.find('=') < line.find_first_of("[{,\"'#") ||
           (line.starts_with('[') && !name.empty() && is_letter(name[0]) &&
            name.find(',') > name.find(']') &&
            std::ranges::none_of(std::array{"true", "false", "inf", "nan"}, starts));
}

/// Follows the brackets and keys of one statement.
struct Scan {
    std::string_view text;
    Statement statement;
    std::vector<std::size_t> open{};  // brackets
    int parts = 1;                    // of the key, and 0 in a value
    bool wants_more = false;          // after a comma or an opening bracket
    bool in_number = false;           // or date, for toml++, which reads on into a string

    [[nodiscard]] bool inside(char c) const { return !open.empty() && text[open.back()] == c; }

    /// Braces may not span lines. Taking such lines together gives one message instead of many.
    [[nodiscard]] bool ends(std::size_t at) const {
        return text[at] == '\n' && !(inside('{') && wants_more) &&
               (open.empty() || starts_statement(text.substr(at + 1)));
    }

    /// For a byte outside strings and comments.
    void copy(std::size_t at) {
        const char c = text[at];
        const bool stray_brace = c == '}' && inside('[') && wants_more;
        if (c == '[' || c == '{') {
            open.push_back(at);
        } else if ((c == ']' || c == '}') && !open.empty()) {
            open.pop_back();
        } else if (c == '=' && statement.keys++ == 0) {
            statement.value = at + 1;
        } else if (!is_ascii(c) || (is_control(c) && !is_blank(c))) {
            statement.foreign = std::min(statement.foreign, at);
        }
        wants_more = c == ',' || c == '[' || c == '{' || (wants_more && is_blank(c));
        if (c == '=' || wants_more) {
            parts = statement.is_header || (c != '=' && inside('{')) ? 1 : 0;
        }
        parts += parts > 0 && c == '.' ? 1 : 0;
        in_number = (in_number || (parts == 0 && (is_digit(c) || c == '+' || c == '-'))) &&
                    !is_blank(c) && c != ',' && c != ']' && c != '}';
        const bool no_hour = in_number && (c == 'T' || c == 't') && follows_date(text, at, 0) &&
                             !follows_date(text, at, 1);
        if (!is_ascii(c) || stray_brace || no_hour || parts > limits::nesting ||
            open.size() > limits::nesting) {
            statement.safe += rejected;
        } else {  // toml++ overruns in search of a time after a space, but not after a tab
            statement.safe += c == ' ' && !follows_date(text, at, 2) ? '\t' : c;
        }
    }
};

}  // namespace

std::size_t end_of_string(std::string_view text, std::size_t begin) {
    Statement copy;
    return copy_string(text, begin, copy);
}

Statement next_statement(std::string& text, std::size_t begin, std::uint32_t line) {
    Scan scan{std::string_view(text).substr(begin), {line}};
    Statement& statement = scan.statement;
    const std::size_t first = std::min(text.find_first_not_of(" \t", begin), text.size());
    statement.is_header = text[first] == '[';
    std::size_t at = 0;
    while (at < scan.text.size() && !scan.ends(at)) {
        if (scan.text[at] == '#') {
            at = clean_comment(text, begin + at) - begin;
        } else if (scan.text[at] == '"' || scan.text[at] == '\'') {
            statement.safe += scan.in_number ? std::string{rejected, '\t'} : "";
            at = copy_string(scan.text, at, statement);
            scan.wants_more = false;
        } else {
            scan.copy(at++);
        }
    }
    statement.text = scan.text.substr(0, at + 1);
    statement.safe += '\n';
    if (statement.unclosed == std::string::npos && !scan.open.empty()) {
        statement.unclosed = scan.open.back();
    }
    if (statement.is_header) {
        const std::size_t name = first - begin + (text[first + 1] == '[' ? 2 : 1);
        const char c = statement.safe[statement.safe.find_first_not_of('\t', name)];
        statement.safe[first - begin] = is_in_key(c) || c == '"' || c == '\'' ? '[' : rejected;
    }
    return std::move(statement);
}

}  // namespace sweep::job
