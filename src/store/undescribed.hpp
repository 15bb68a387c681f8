#pragma once

#include "sweep/store/results_file.hpp"

// The first files of format 1 lack the descriptions of their axes, and most verdicts. All that the
// program knows about such files is here. scripts/sweep_plot/undescribed.py does the same for the
// figures, which must work without the program.

namespace sweep::store {

/// The text attribute of the root or of an axis, as it is or as it would be now. Empty if none.
[[nodiscard]] std::string description(const io::FileReader& file, const std::string& name,
                                      const std::string& owner = "/");

/// The attribute `neutral` of a condition's axis, likewise.
[[nodiscard]] std::optional<double> neutral_value(const io::FileReader& file,
                                                  const std::string& axis);

/// Works out a verdict that the file is too old to have. Empty for any other variable or file.
[[nodiscard]] Column missing_verdict(const ResultsFile& results, const std::string& name);

}  // namespace sweep::store
