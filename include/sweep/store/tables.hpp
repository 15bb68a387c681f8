#pragma once

#include <array>
#include <cstdint>
#include <ostream>
#include <span>
#include <string>

#include "sweep/store/results_file.hpp"

// A results file as text. Both stream the file, so memory does not grow with it.

namespace sweep::store {

/// For each operating point and method: how many sensors recover LQR, their growth beside both
/// baselines, and where they do worse than no control. The details add where they sit, and any
/// doubts. Then the simulations.
void write_summary(const ResultsFile& results, std::ostream& out, bool details = false);

/// A header, then a row for each case that is neither pending nor left out.
void write_csv(const ResultsFile& results, std::ostream& out);

/// "1 sensor", "2 sensors".
[[nodiscard]] std::string count_of(std::uint64_t count, const std::string& noun);

using StatusCounts = std::array<std::uint64_t, study::status_names.size()>;
[[nodiscard]] StatusCounts count_cases(const ResultsFile& results);

/// From a count for each study::Status: "12 cases: 10 ok, 2 unstable".
[[nodiscard]] std::string describe_cases(std::span<const std::uint64_t> counts);

}  // namespace sweep::store
