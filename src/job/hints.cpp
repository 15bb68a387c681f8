#include "hints.hpp"

#include <array>
#include <cstdio>
#include <numeric>
#include <regex>

#include "characters.hpp"
#include "decode.hpp"
#include "report.hpp"
#include "sweep/job/limits.hpp"

namespace sweep::job {
namespace {

constexpr std::size_t max_matched_bytes = 100;  // std::regex recurses on each

/// Where toml++ stopped, the start of that word, the last "{" before it, and what is left open.
enum Anchor { here, word, brace, unclosed };

struct Pattern : std::regex {
    Pattern(const char* pattern) : std::regex(pattern, icase) {}
};

struct Hint {
    Pattern said;  // by toml++
    Anchor anchor;
    Pattern found;       // at the anchor
    std::string advice;  // a leading "$" stands for the word there
};

/// The first that fits is given.
const std::vector<Hint>& hints() {
    const char* const bad_value = "(value|boolean|point|integer|date|time): (expected|could not)";
    const char* const not_a_key = "this cannot be part of a key, unless the key is in quotes";
    static const std::string most = std::to_string(limits::nesting);
    static const std::vector<Hint> table = {
        {": (expected|could not)", word, "%|;|//", "$ is not TOML; comments start with #"},
        {"root table", here, "```", "this is a fence of Markdown, not TOML; delete the line"},
        {"", unclosed, "['\"]", "this quotation mark is never closed"},
        {"escape seq|scalar seq|backslash", here, "",
         "a backslash in double quotes starts an escape; write paths with /"},
        {"unexpected control", here, R"(\[|\{)", "brackets may nest at most " + most + " deep"},
        {"expected ('[=\\]]'|bare)", here, R"(\.)",
         "a key may have at most " + most + " parts, and none may be empty"},
        {"root table", here, R"(\[)", "expected a table's name, as in [design]"},
        {R"(header: .*saw '\\n|array: encountered)", unclosed, "", R"(this "[" is never closed)"},
        {"header: expected a comment", here, "",
         "a table's name must be alone on its line; comments start with #"},
        {"header: expected|key: expected", here, "", not_a_key},
        {"expected '='", here, R"([^=:,\n]+=)", not_a_key},
        {"pair: expected value", here, "", R"(a value is missing after "=")"},
        {"dangling comma", here, "", "a comma may not come last in braces; delete it"},
        {"expected (comma|a comment|key or)|unexpected control", here, R"(\]|\})",
         "this matches no bracket"},
        {R"(inline table: .*saw '\\n)", brace, "", "what is between { and } must be on one line"},
        {"expected ('='|key or)", brace, "",
         "braces hold keys, as in { from = 1, to = 9, step = 2 }; a list needs [ ]"},
        {"expected '='|root table", here, "",
         R"(expected "key = value" or "[table]"; comments start with #)"},
        {"saw comma", here, "", "a value is missing before this comma"},
        {"expected comma", here, "", "a comma is missing before this"},
        {"expected a comment", here, ",",
         "a comma outside brackets; write a list as [1, 2], a fraction as 0.5, "
         "and a thousand as 1000"},
        {"expected a comment", here, "",
         "there is more after the value; a list needs [ ], and comments start with #"},
        {"redefine", here, "", "this key is already in these braces; keep one"},
        {bad_value, word, R"((true|false)\b)", "$ must be in lower case: true or false"},
        {bad_value, word, R"([a-z/~]|\.[./])", "$ is not a number; text needs double quotes"},
        {bad_value, word, R"([^\s,\]}]+(:|\.\.)|\d+-)",
         "$ is not a number; write a range as { from = 1, to = 9, step = 2 }"},
        {bad_value, word, R"([-+]?(\.\d|\d+\.(?!\d)))",
         "$ needs a digit on each side of its point, as in 0.5 or 5.0"},
        {bad_value, word, "",
         "$ is not a number; write one as 3000, 0.05 or 1e-6, with no unit or arithmetic"}};
    return table;
}

std::string character_hint(char32_t code) {
    std::array<char, 16> digits{};
    std::snprintf(digits.data(), digits.size(), "U+%04X", static_cast<unsigned>(code));
    const std::string name = digits.data();
    if ((code >= 0x2018 && code <= 0x201F) || code == 0xAB || code == 0xBB) {
        return "a curly quotation mark (" + name + "); type a straight one, \"";
    }
    if ((code >= 0x2010 && code <= 0x2015) || code == 0x2212) {
        return "a typographic dash (" + name + "); type a plain minus, -";
    }
    if (code <= 0xA0 || (code >= 0x2000 && code <= 0x200F) || code == 0x202F || code == 0x2060 ||
        code == 0x3000 || code == 0xFEFF) {
        return "an invisible character or special space (" + name + "); delete it";
    }
    return "the character " + name + " may only stand in quotes or in a comment";
}

Position after(Position place, char c) {
    return c == '\n' ? Position{place.line + 1, 1}
                     : Position{place.line, place.column + (is_continuation(c) ? 0 : 1)};
}

}  // namespace

Position position(const Statement& statement, std::size_t offset) {
    const std::string_view before = statement.text.substr(0, offset);
    return std::accumulate(before.begin(), before.end(), Position{statement.line, 1}, after);
}

Problem explain(const Statement& statement, Position place, std::string said) {
    const std::string_view text = statement.text;
    if (statement.foreign < text.size()) {
        return {position(statement, statement.foreign),
                character_hint(first_code_point(text.substr(statement.foreign)))};
    }
    std::size_t at = 0;
    for (Position now{1, 1}; at < text.size() && (now < place || is_continuation(text[at]));) {
        now = after(now, text[at++]);
    }
    const char* const separators = " \t\n,=[]{}#";
    const std::array anchors = {at, text.substr(0, at).find_last_of(separators) + 1,
                                text.substr(0, at).rfind('{'), statement.unclosed};
    for (const auto& [pattern, anchor, found, advice] : hints()) {
        const std::size_t from = anchors[anchor];
        if (from <= text.size() && std::regex_search(said, pattern) &&
            std::regex_search(std::string(text.substr(from, max_matched_bytes)), found,
                              std::regex_constants::match_continuous)) {
            const auto typed = text.substr(from, text.find_first_of(separators, from + 1) - from);
            return {position(statement, from),
                    advice.starts_with('$') ? in_quotes(typed) + advice.substr(1) : advice};
        }
    }
    return {position(statement, at), said.erase(0, said.find(": ") + 2)};
}

}  // namespace sweep::job
