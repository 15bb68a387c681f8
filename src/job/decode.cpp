#include "decode.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>

#include "characters.hpp"
#include "sweep/job/limits.hpp"

namespace sweep::job {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
constexpr char dos_end_of_file = '\x1A';

constexpr bool is_scalar(char32_t code) {
    return code < 0xD800 || (code > 0xDFFF && code <= 0x10FFFF);
}

/// A job starts with a byte-order mark or an ASCII character, which tells. Empty for UTF-8.
std::string wide_encoding(std::string_view bytes) {
    if (bytes.size() >= 4 && (bytes.substr(2, 2) == "\0\0"sv || bytes.starts_with("\0\0"sv))) {
        return bytes.substr(2, 2) == "\0\0"sv ? "UTF-32LE" : "UTF-32BE";
    }
    if (bytes.starts_with("\xFF\xFE") || (bytes.size() >= 2 && bytes[1] == 0)) {
        return "UTF-16LE";
    }
    return bytes.starts_with("\xFE\xFF") || (bytes.size() >= 2 && bytes[0] == 0) ? "UTF-16BE" : "";
}

std::string to_utf8(std::string bytes, Report& report) {
    const std::string encoding = wide_encoding(bytes);
    if (encoding.empty()) {
        return bytes;
    }
    std::string text(2 * bytes.size(), '\0');
    char* from = bytes.data();
    char* to = text.data();
    std::size_t unread = bytes.size();
    std::size_t room = text.size();
    if (iconv_t converter = iconv_open("UTF-8", encoding.c_str());
        reinterpret_cast<std::intptr_t>(converter) != -1) {
        iconv(converter, &from, &unread, &to, &room);
        iconv_close(converter);
    }
    if (unread > 0) {
        report.stop({}, "the file starts like " + encoding +
                            " text but cannot be read as such; save it as UTF-8");
    }
    return text.substr(0, text.size() - room);
}

std::string with_plain_lines(std::string_view text) {
    while (text.starts_with(utf8_mark)) {
        text.remove_prefix(utf8_mark.size());
    }
    while (text.ends_with(dos_end_of_file)) {
        text.remove_suffix(1);
    }
    std::string plain;
    std::size_t returns = 0;  // CR CR LF, from converting twice, is one line end too
    for (const char c : text) {
        if (c == '\r') {
            ++returns;
            continue;
        }
        plain.append(c == '\n' ? 0 : returns, '\n');
        plain += c;
        returns = 0;
    }
    return plain.append(returns, '\n');
}

void check_size(std::string_view bytes, Report& report) {
    if (bytes.size() > limits::file_bytes) {
        report.stop({}, "a job file may have at most " + std::to_string(limits::file_bytes) +
                            " bytes; write long lists as ranges, { from, to, step }");
    }
}

}  // namespace

std::string decode(std::string_view bytes, Report& report) {
    if (bytes.starts_with("\x89HDF\r\n")) {
        report.stop({}, "this is an HDF5 file, not a job; to read results, use --summary or --csv");
    }
    check_size(bytes, report);
    std::string text = with_plain_lines(to_utf8(std::string(bytes), report));
    if (text.find('\0') != std::string::npos || text.starts_with("{\\rtf")) {
        report.stop({}, "this is not a plain text file; save the job as plain text, in UTF-8");
    }
    check_size(text, report);
    return text;
}

Character first_character(std::string_view text) {
    const char32_t lead = static_cast<unsigned char>(text[0]);
    if (lead < 0x80) {
        return {lead, 1};
    }
    const std::size_t length = 2 + (lead >= 0xE0) + (lead >= 0xF0);
    if (lead < 0xC0 || lead >= 0xF8 || text.size() < length ||
        !std::all_of(text.begin() + 1, text.begin() + length, is_continuation)) {
        return {};
    }
    char32_t code = lead & (0x7FU >> length);
    for (const char c : text.substr(1, length - 1)) {
        code = code << 6 | (static_cast<unsigned char>(c) & 0x3FU);
    }
    constexpr std::array<char32_t, 3> smallest = {0x80, 0x800, 0x10000};
    return code >= smallest[length - 2] && is_scalar(code) ? Character{code, length} : Character{};
}

}  // namespace sweep::job
