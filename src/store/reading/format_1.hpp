#pragma once

#include "sweep/store/results_file.hpp"

// All that the program knows about results files of format 1 is here. Their `teg` is the growth on
// the job's grid, and they lack what holds over the served delays. The first of them also lack the
// converged growth, the descriptions of their axes, and most verdicts. sweep_plot does the same for
// the figures, which must work without the program.

namespace sweep::store {

/// The text attribute of the root or of an axis, as it is or as it would be now. Empty if none.
[[nodiscard]] std::string description(const io::FileReader& file, const std::string& name,
                                      const std::string& owner = "/");

/// The attribute `neutral` of a condition's axis, likewise.
[[nodiscard]] std::optional<double> neutral_value(const io::FileReader& file,
                                                  const std::string& axis);

/// Works out a variable that the file is too old to have. Empty for any other variable or file.
[[nodiscard]] Column missing_variable(const ResultsFile& results, const std::string& name);

/// What a reader must know of the meaning of such a file. Empty for any other.
[[nodiscard]] std::string format_1_notice(const ResultsFile& results);

}  // namespace sweep::store
