#pragma once

#include <string>
#include <vector>

#include "sweep/store/results_file.hpp"
#include "sweep/study/records.hpp"

// The wording of the summary's lists.

namespace sweep::store {

/// The columns that the summary keeps to.
inline constexpr std::size_t line_width = 100;

/// Whole lines, broken between words. Under an indented line, the others are indented further.
[[nodiscard]] std::string paragraph(const std::string& text, std::size_t indent = 0);

/// "control weight 0.01", "3 actuators".
[[nodiscard]] std::string describe_value(const AxisSet& set, std::uint64_t cell,
                                         const AxisSet::Axis& axis);

/// "(alpha, beta) = (1, 0), designed at Re = 3000".
[[nodiscard]] std::string describe_point(const AxisSet& points, std::uint64_t cell);

/// "bt", or "wall with compensator order 2": a design's name, but for its sensor count.
[[nodiscard]] std::string describe_series(const ResultsFile& results, std::uint64_t design);

/// A number, "unstable" or "unknown", in at most eight characters.
[[nodiscard]] std::string describe_growth(double growth);

/// Two or three digits, in at most seven characters.
[[nodiscard]] std::string describe_margin(double margin);

/// A line for each kind: "v at y = +-1, 0.3387". For a user's plant: "rows of C: 3, 17".
[[nodiscard]] std::vector<std::string> describe_sensors(const std::vector<study::Sensor>& sensors,
                                                        const std::vector<std::string>& kinds);

/// The chosen values of an axis, with runs shortened: "500 to 2000, 5500". Empty if there are none.
[[nodiscard]] std::string describe_values(const std::vector<double>& axis,
                                          const std::vector<bool>& chosen);

}  // namespace sweep::store
