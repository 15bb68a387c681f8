#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "sweep/io/labelled_writer.hpp"
#include "sweep/study/study.hpp"

namespace sweep::store {

/// Raised only by a change that an older reader would get wrong. Adding a variable is not one.
inline constexpr int format_version = 2;

/// The attributes `job` and `job_file`.
struct StoredJob {
    std::string text;
    std::string file;
};

/// What made a results file.
struct Origin {
    std::string journal;  // its identity
    io::Attributes attributes{};
    StoredJob job{};
};

/// Names the folder in which a file is written before it is renamed into the given one.
using Staging = std::function<std::filesystem::path(const std::filesystem::path& folder)>;

/// Replaces the results file, atomically, with what the archive holds now, and then brings its
/// snapshot folder up to date. Time is linear in the number of cases, and memory is that of one
/// loop and one snapshot. Throws io::WriteError.
void publish(const study::Study& study, const study::Archive& archive, const Origin& origin,
             const std::filesystem::path& path, const Staging& staging = std::identity{});

}  // namespace sweep::store
