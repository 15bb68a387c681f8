#include "conversions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <fstream>
#include <sstream>

#include "matrix_formats.hpp"

namespace sweep::io {
namespace {

std::string in_apostrophes(const std::filesystem::path& path, std::string_view apostrophe,
                           std::string_view backslash) {
    std::string text = "'";
    for (const char& letter : path.native()) {
        text += letter == '\''   ? apostrophe
                : letter == '\\' ? backslash
                                 : std::string_view(&letter, 1);
    }
    return text + "'";
}

/// Version 4 has no signature. It starts with five small numbers and the first variable's name.
bool is_mat_version_4(std::string_view start) {
    constexpr std::size_t name_at = 20;
    return start.size() > name_at && std::isalpha(static_cast<unsigned char>(start[name_at])) &&
           std::ranges::count(start.substr(0, 4), '\0') >= 2 &&
           std::ranges::count(start.substr(12, 8), '\0') >= 6;
}

/// The numbers in a line, or 0 if it has anything else, or an empty place between two delimiters.
std::size_t numbers_in_row(std::string line, char delimiter) {
    const std::size_t places = std::ranges::count(line, delimiter) + 1;
    std::ranges::replace(line, delimiter, ' ');
    std::istringstream words(line);
    std::size_t count = 0;
    for (std::string word; words >> word; ++count) {
        double number = 0;
        const char* const end = word.data() + word.size();
        if (std::from_chars(word.data() + (word[0] == '+' ? 1 : 0), end, number).ptr != end) {
            return 0;
        }
    }
    return delimiter == ' ' || count == places ? count : 0;
}

/// Only a plain table gets a line. To skip what is no number could take labels for entries.
std::string how_to_convert_text(const std::filesystem::path& path, bool is_marked) {
    const std::string complaint = "is text without the banner of Matrix Market";
    std::ifstream file(path);
    file.ignore(is_marked ? std::ssize(byte_order_mark) : 0);
    char delimiter = ' ';
    std::size_t columns = 0;
    std::size_t number = 1;
    for (std::string line; std::getline(file, line); ++number) {
        line = line.substr(0, line.find_first_of("#%"));
        if (line.find_first_not_of(" \t\r") == std::string::npos) {
            continue;
        }
        if (columns == 0) {
            const std::size_t first = line.find_first_of(",;");
            delimiter = first == std::string::npos ? ' ' : line[first];
            columns = numbers_in_row(line, delimiter);
        }
        if (columns == 0 || numbers_in_row(line, delimiter) != columns) {
            return fmt::format(
                "{}, and line {} is not a row of a table of real numbers; save the matrix in a "
                "MAT, NumPy or Matrix Market file",
                complaint, number);
        }
    }
    if (columns == 0) {
        return complaint + ", and has no numbers";
    }
    return fmt::format(
        "{}; for \"plant.files\", convert this table in Python: import numpy; "
        "numpy.save('converted.npy', numpy.loadtxt([line.replace('{}', ' ') for line in open({}, "
        "encoding='utf-8-sig', errors='replace')], comments=['#', '%'], ndmin=2))",
        complaint, delimiter == ';' ? ';' : ',', python_string(path));
}

}  // namespace

std::string python_string(const std::filesystem::path& path) {
    return in_apostrophes(path, R"(\')", R"(\\)");
}

std::string shell_string(const std::filesystem::path& path) {
    return in_apostrophes(path, R"('\'')", R"(\)");
}

std::string resave_line(const std::filesystem::path& path, std::string_view change) {
    return fmt::format("s = load({}); {}save -v7 converted.mat -struct s",
                       in_apostrophes(path, "''", R"(\)"), change);
}

std::string how_to_convert(const std::filesystem::path& path, std::string_view start) {
    if (start.empty()) {
        return "is empty";
    }
    if (start.starts_with("# Created by Octave") || start.starts_with("# name:") ||
        start.starts_with("Octave-1-")) {
        // Octave writes no function to a MAT file, and garbles a model that it loaded from text.
        constexpr std::string_view change =
            "for [v, k] = s, if is_function_handle(v), s.(k) = 'a function'; elseif isa(v, 'lti'), "
            "m = struct(); [m.A, m.B, m.C, m.D, m.E, m.Ts] = dssdata(v); s.(k) = m; end; end; ";
        return fmt::format("is in Octave's own format; convert it in Octave: {}{}", load_control,
                           resave_line(path, change));
    }
    if (start.starts_with("\xff\xfe") || start.starts_with("\xfe\xff")) {
        return "is text in UTF-16 or UTF-32; save it as UTF-8";
    }
    if (is_mat_version_4(start)) {
        return "is a MAT file of version 4; convert it in MATLAB or Octave: " + resave_line(path);
    }
    if (is_plain_text(start)) {
        return how_to_convert_text(path, start.starts_with(byte_order_mark));
    }
    return "is not a MAT, HDF5, NumPy or Matrix Market file";
}

}  // namespace sweep::io
