#pragma once

#include <string_view>

namespace sweep::engine {

enum class Verbosity {
    quiet,    // warnings and errors
    normal,   // also information and progress
    verbose,  // also details
};

/// The log goes to standard error, where it takes turns with the progress bar.
void set_up_logging(Verbosity verbosity);

/// These spare their callers spdlog's headers. Any thread may call them.
void log_detail(std::string_view message);
void log_info(std::string_view message);
void log_warning(std::string_view message);
void log_error(std::string_view message);

/// Keeps this text on the terminal's last line, below the log. Empty text removes the line.
/// Does nothing when the log is quiet.
void show_status_line(std::string_view text);

}  // namespace sweep::engine
