#pragma once

#include <filesystem>
#include <string>
#include <string_view>

// The lines of code in complaints about a file that cannot be read as it is. Each ends its
// message, runs as it stands, and keeps the rest of the file, which may hold a weight.

namespace sweep::io {

/// The path as a string of each language.
[[nodiscard]] std::string python_string(const std::filesystem::path& path);
[[nodiscard]] std::string shell_string(const std::filesystem::path& path);

/// Octave loads a linear model only after it has made one of that class. In MATLAB this does
/// nothing.
inline constexpr std::string_view load_control = "try, pkg('load', 'control'); ss(0); tf(0); end; ";

/// For MATLAB and Octave: loads the file as the struct s, runs `change` and saves the fields of s.
[[nodiscard]] std::string resave_line(const std::filesystem::path& path,
                                      std::string_view change = "");

/// The complaint about a file in a format that is not read, and that starts with these bytes.
[[nodiscard]] std::string how_to_convert(const std::filesystem::path& path, std::string_view start);

}  // namespace sweep::io
