#pragma once

#include <string>
#include <string_view>

#include "report.hpp"

namespace sweep::job {

/// The text with LF line ends and no byte-order mark, as results store it. Stops the report on a
/// file that is too large, or is not UTF-8 with LF or CRLF line ends.
[[nodiscard]] std::string decode(std::string_view bytes, Report& report);

/// Of the character that such a text starts with.
[[nodiscard]] char32_t first_code_point(std::string_view text);

}  // namespace sweep::job
