#pragma once

#include <algorithm>
#include <string_view>

// Classes of bytes in UTF-8 text. Unlike those of <cctype>, they ignore the locale.
namespace sweep::job {

constexpr bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }
constexpr bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\n'; }
constexpr bool is_control(char c) { return static_cast<unsigned char>(c) < 0x20 || c == '\x7f'; }
constexpr bool is_continuation(char c) { return (static_cast<unsigned char>(c) & 0xC0) == 0x80; }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_in_key(char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '-'; }

/// The bytes of the character that `text` starts with.
constexpr std::string_view first_character(std::string_view text) {
    return {text.begin(), std::find_if_not(text.begin() + 1, text.end(), is_continuation)};
}

constexpr std::string_view trimmed(std::string_view text) {
    const auto first = text.find_first_not_of(" \t");
    return first == std::string_view::npos
               ? std::string_view{}
               : text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

}  // namespace sweep::job
