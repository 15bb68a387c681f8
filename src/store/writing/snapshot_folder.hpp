#pragma once

#include <filesystem>
#include <string>

#include "sweep/store/publish.hpp"

namespace sweep::store {

/// Brings the folder in line with the archive: a .vtr file for each snapshot and a .pvd file for
/// each run that has one. Files that are current stay as they are, and those that came from this
/// journal but are no longer wanted go. A file that sweep did not write is never touched; if it is
/// in the way, all the others are written and io::WriteError is thrown.
void publish_snapshots(const study::Study& study, const study::Archive& archive,
                       const std::string& journal, const std::filesystem::path& folder,
                       const Staging& staging);

}  // namespace sweep::store
