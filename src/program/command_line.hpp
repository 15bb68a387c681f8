#pragma once

#include <filesystem>
#include <stdexcept>
#include <string>
#include <vector>

#include "sweep/engine/log.hpp"

namespace sweep::program {

/// The request cannot be carried out as it stands, and nothing has been computed or changed.
class Refusal : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

enum class Command { run, check, status, summary, csv, export_design, print };

struct Request {
    Command command = Command::run;
    std::filesystem::path file;    // the job, or the results
    std::filesystem::path output;  // empty if not given
    bool overwrite = false;
    engine::Verbosity verbosity = engine::Verbosity::normal;
    double publish_seconds = 60;
    std::vector<std::string> choice;  // the terms of --case
    std::string text;                 // for Command::print: the help or the version
};

/// Throws Refusal.
[[nodiscard]] Request parse_command_line(int count, const char* const* words);

}  // namespace sweep::program
