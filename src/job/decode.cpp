#include "decode.hpp"

#include <iconv.h>

#include <bit>
#include <cerrno>
#include <system_error>

#include "characters.hpp"
#include "sweep/job/limits.hpp"

namespace sweep::job {
namespace {

constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

/// The first byte that is not UTF-8 gives a null, and is the last to be read.
std::u32string code_points(std::string text) {
    iconv_t converter =
        iconv_open(std::endian::native == std::endian::little ? "UTF-32LE" : "UTF-32BE", "UTF-8");
    if (reinterpret_cast<std::intptr_t>(converter) == -1) {
        throw std::system_error(errno, std::generic_category(), "iconv cannot read UTF-8");
    }
    std::u32string codes(text.size(), U'\0');
    char* from = text.data();
    char* to = reinterpret_cast<char*>(codes.data());
    std::size_t unread = text.size();
    std::size_t room = codes.size() * sizeof(char32_t);
    iconv(converter, &from, &unread, &to, &room);
    iconv_close(converter);
    codes.resize(codes.size() - room / sizeof(char32_t) + (unread > 0 ? 1 : 0));
    return codes;
}

}  // namespace

std::string decode(std::string_view bytes, Report& report) {
    if (bytes.starts_with("\x89HDF\r\n")) {
        report.stop({}, "this is an HDF5 file, not a job; to read results, use --summary or --csv");
    }
    if (bytes.size() > limits::file_bytes) {
        report.stop({}, "a job file may have at most " + std::to_string(limits::file_bytes) +
                            " bytes; write long lists as ranges, { from, to, step }");
    }
    bytes.remove_prefix(bytes.starts_with(byte_order_mark) ? byte_order_mark.size() : 0);
    std::string text(bytes);
    const std::u32string codes = code_points(text);
    Position place{1, 1};
    for (std::size_t at = 0; at < codes.size(); ++at) {
        // A comment would run on past a CR alone, and hide what an editor shows as the next line.
        if (codes[at] == 0 || (codes[at] == '\r' && codes[at + 1] != '\n') ||
            bytes.starts_with("{\\rtf")) {
            report.stop(
                place,
                "this is not plain UTF-8 text; save the job as UTF-8, with LF or CRLF line ends");
        }
        place = codes[at] == '\n' ? Position{place.line + 1, 1}
                                  : Position{place.line, place.column + 1};
    }
    std::erase(text, '\r');
    return text;
}

char32_t first_code_point(std::string_view text) {
    return code_points(std::string(first_character(text))).front();
}

}  // namespace sweep::job
