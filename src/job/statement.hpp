#pragma once

#include <string>
#include <string_view>

#include "sweep/job/problem.hpp"

namespace sweep::job {

/// A table header, a `key = value` or an empty line, as whole lines. Offsets count from its start.
struct Statement {
    std::uint32_t line = 1;
    std::string_view text{};
    std::string safe{};  // for toml++; ends in a line end
    bool is_header = false;
    int keys = 0;
    std::size_t value = 0;                     // just after the first "="
    std::size_t foreign = std::string::npos;   // a character that is not allowed where it stands
    std::size_t unclosed = std::string::npos;  // a quotation mark, or else a bracket
};

/// The statement that starts at `begin`. Writes "?" over each control character in its
/// comments. A bracket that is never closed does not swallow the statements after it.
///
/// `safe` has a control character, which toml++ 3.3 rejects, for nesting past the limit, which
/// overflows its stack, and for each mistake that is undefined behaviour there: a character that is
/// not ASCII outside quotes or after a backslash, a string joined to a number, a header that starts
/// with no key, a "}" for a value of a list, and a date with "T" but no hour.
[[nodiscard]] Statement next_statement(std::string& text, std::size_t begin, std::uint32_t line);

/// The offset after the string whose first quotation mark is at `begin`.
[[nodiscard]] std::size_t end_of_string(std::string_view text, std::size_t begin);

}  // namespace sweep::job
