#pragma once

#include <ostream>

#include "sweep/store/results_file.hpp"

namespace sweep::store {

/// For each operating point, a table of the runs or of the thresholds, with every doubt about
/// them. The file must have the group `simulation`.
void write_simulation_summary(const ResultsFile& results, std::ostream& out);

}  // namespace sweep::store
