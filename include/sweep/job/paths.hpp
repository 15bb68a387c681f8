#pragma once

#include <map>
#include <string>

#include "sweep/job/job.hpp"

namespace sweep::job {

/// By their dotted keys: "output", "plant.file", "plant.files.A", "layouts.a.gain".
using Paths = std::map<std::string, std::string>;

/// The job's text with these paths in place of its own, and all else as it was typed.
/// The job must have each of the keys.
[[nodiscard]] std::string text_with(const Job& job, const Paths& paths);

}  // namespace sweep::job
