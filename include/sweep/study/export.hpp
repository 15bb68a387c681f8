#pragma once

#include <filesystem>

#include "sweep/io/matrices.hpp"
#include "sweep/study/study.hpp"

namespace sweep::study {

/// The design with its plant and its LQR, in the coordinates and units of the user, as
/// docs/command-line.md describes. The kinds of the sensors go to `words`.
[[nodiscard]] io::Matrices export_matrices(const Study& study, const Point& point,
                                           const Design& design, const DesignRecord& regulator,
                                           io::WordLists& words);

/// Writes them as a MAT file. A design of an earlier release lacks the whole pressure, and its file
/// then says what a rig must subtract. Throws io::WriteError.
void export_design(const Study& study, const Point& point, const Design& design,
                   bool has_whole_pressure, const std::filesystem::path& path);

}  // namespace sweep::study
