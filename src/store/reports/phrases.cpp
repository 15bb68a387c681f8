#include "phrases.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <sstream>

#include "sweep/store/tables.hpp"

namespace sweep::store {
namespace {

/// From the lower wall up, with mirror pairs joined.
std::string describe_heights(const std::set<double>& heights) {
    std::vector<std::string> words;
    for (const double height : heights) {
        const bool mirrored = height != 0 && heights.contains(-height);
        if (!mirrored) {
            words.push_back(fmt::format("{:.4g}", height));
        } else if (height < 0) {
            words.push_back(fmt::format("+-{:.4g}", -height));
        }
    }
    return fmt::format("{}", fmt::join(words, ", "));
}

}  // namespace

std::string paragraph(const std::string& text, std::size_t indent) {
    std::string lines;
    std::string line(indent, ' ');
    bool is_empty = true;
    std::istringstream words(text);
    for (std::string word; words >> word; is_empty = false) {
        if (!is_empty && line.size() + 1 + word.size() > line_width) {
            lines += line + '\n';
            line.assign(indent > 0 ? indent + 2 : 0, ' ');
            is_empty = true;
        }
        line += is_empty ? word : ' ' + word;
    }
    return lines + line + '\n';
}

std::string count_of(std::uint64_t count, const std::string& noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string describe_value(const AxisSet& set, std::uint64_t cell, const AxisSet::Axis& axis) {
    const double value = set.value(cell, axis.name).value_or(0);
    return axis.counts.empty() ? fmt::format("{} {}", axis.long_name, value)
                               : count_of(static_cast<std::uint64_t>(value), axis.counts);
}

std::string describe_point(const AxisSet& points, std::uint64_t cell) {
    const auto value = [&](const char* name) { return points.value(cell, name); };
    std::string text = "The plant";
    if (const auto alpha = value("alpha")) {
        text = fmt::format("(alpha, beta) = ({}, {})", *alpha, value("beta").value_or(0));
    }
    if (const double reynolds = value("design_reynolds").value_or(0); reynolds > 0) {
        text += fmt::format(", designed at Re = {}", reynolds);
    }
    const auto last = std::ranges::find(points.axes, "design_reynolds", &AxisSet::Axis::name);
    for (const AxisSet::Axis& axis : std::span(last + 1, points.axes.end())) {
        text += ", " + describe_value(points, cell, axis);
    }
    return text;
}

std::string describe_series(const ResultsFile& results, std::uint64_t design) {
    std::string name = results.selection_of(design);
    for (const AxisSet::Axis& axis : std::span(results.designs().axes).subspan(2)) {
        name += " with " + describe_value(results.designs(), design, axis);
    }
    return name;
}

std::string describe_growth(double growth) {
    if (std::isnan(growth)) {
        return "unknown";
    }
    if (growth >= 1e7) {
        return std::isinf(growth) ? "unstable" : fmt::format("{:.2e}", growth);
    }
    return growth < 999.95 ? fmt::format("{:#.4g}", growth) : fmt::format("{:.0f}", growth);
}

std::string describe_margin(double margin) {
    return fmt::format("{:.{}g}", margin, margin >= 0.01 && margin < 999 ? 3 : 2);
}

std::vector<std::string> describe_sensors(const std::vector<study::Sensor>& sensors,
                                          const std::vector<std::string>& kinds) {
    std::map<std::size_t, std::set<double>> by_kind;
    for (const study::Sensor& sensor : sensors) {
        by_kind[sensor.kind].insert(sensor.place);
    }
    std::vector<std::string> lines;
    lines.reserve(by_kind.size());
    for (const auto& [kind, places] : by_kind) {
        lines.push_back(
            kind == 0 ? fmt::format("rows of C: {}", fmt::join(places, ", "))
                      : fmt::format("{} at y = {}", kinds.at(kind), describe_heights(places)));
    }
    return lines;
}

std::string describe_values(const std::vector<double>& axis, const std::vector<bool>& chosen) {
    std::vector<std::string> words;
    for (std::size_t first = 0; first < axis.size(); ++first) {
        if (!chosen[first]) {
            continue;
        }
        std::size_t last = first;
        while (last + 1 < axis.size() && chosen[last + 1]) {
            ++last;
        }
        if (last - first >= 3) {
            words.push_back(fmt::format("{} to {}", axis[first], axis[last]));
            first = last;
        } else {
            words.push_back(fmt::format("{}", axis[first]));
        }
    }
    return fmt::format("{}", fmt::join(words, ", "));
}

std::string describe_cases(std::span<const std::uint64_t> counts) {
    std::vector<std::string> words;
    std::uint64_t total = 0;
    for (std::size_t status = 0; status < counts.size(); ++status) {
        if (counts[status] > 0 &&
            static_cast<study::Status>(status) != study::Status::not_requested) {
            words.push_back(fmt::format("{} {}", counts[status], study::status_names.at(status)));
            total += counts[status];
        }
    }
    return fmt::format("{}: {}", count_of(total, "case"), fmt::join(words, ", "));
}

}  // namespace sweep::store
