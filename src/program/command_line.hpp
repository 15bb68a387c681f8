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

struct Request {
    void (*inspect)(const Request&) = nullptr;  // carries out a command that runs no job
    std::filesystem::path file;                 // the job, or the results
    std::filesystem::path output;               // empty if not given
    bool overwrite = false;
    bool details = false;
    engine::Verbosity verbosity = engine::Verbosity::normal;
    double publish_seconds = 60;
    double rank_timeout = 60;
    std::vector<std::string> choice;  // the value of each --case
    std::string text;                 // the help or the version, if that is asked for

    // What sweep_control.run asks for.
    bool is_temporary = false;         // the job's file is removed after the run
    bool has_temporary_plant = false;  // and so is its plant file, which lies beside it
    std::string copy_suffix;           // names a copy of the final results, for the caller alone
};

/// Throws Refusal.
[[nodiscard]] Request parse_command_line(int count, const char* const* words);

}  // namespace sweep::program
