#pragma once

#include <filesystem>
#include <string>

#include "sweep/study/study.hpp"

namespace sweep::store {

/// Raised only by a change that an older reader would get wrong. Adding a variable is not one.
inline constexpr int format_version = 1;

/// What made a results file.
struct Origin {
    std::string sweep_version;
    std::string library_versions;
    std::string journal;  // its identity
};

/// Replaces the results file, atomically, with what the archive holds now, and then brings its
/// snapshot folder up to date. Time is linear in the number of cases, and memory is that of one
/// loop and one snapshot. Throws io::WriteError.
void publish(const study::Study& study, const study::Archive& archive, const Origin& origin,
             const std::filesystem::path& path);

/// Where the snapshots of a results file go: "a-snapshots" for "a.h5".
[[nodiscard]] std::filesystem::path snapshot_folder(const std::filesystem::path& path);

/// The identity of the journal that a results file came from; empty for any other file.
[[nodiscard]] std::string journal_of(const std::filesystem::path& path);

}  // namespace sweep::store
