#include "sweep/store/choice.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <set>

namespace sweep::store {
namespace {

/// A message lists at most this many of an axis's values.
constexpr std::size_t listed_values = 12;
/// Lets a user type a value of a logarithmic range without all its digits.
constexpr double typing_tolerance = 1e-6;

using Wishes = std::map<std::string, double>;

std::vector<AxisSet::Axis> design_axes(const ResultsFile& results) {
    std::vector<AxisSet::Axis> axes = results.points().axes;
    axes.insert(axes.end(), results.designs().axes.begin(), results.designs().axes.end());
    return axes;
}

std::optional<double> find_number(const std::vector<double>& values, const std::string& text) {
    double number = 0;
    const char* const end = text.data() + text.size();
    if (text.empty() || std::from_chars(text.data(), end, number).ptr != end) {
        return std::nullopt;
    }
    const double nearest =
        std::ranges::min(values, {}, [&](double value) { return std::abs(value - number); });
    if (std::abs(nearest - number) <= typing_tolerance * std::abs(nearest)) {
        return nearest;
    }
    return std::nullopt;
}

double find_value(const ResultsFile& results, const AxisSet::Axis& axis, const std::string& text) {
    std::vector<std::string> names = results.selections();
    if (axis.name == "selection") {
        if (const auto found = std::ranges::find(names, text); found != names.end()) {
            return static_cast<double>(found - names.begin());
        }
    } else if (const std::optional<double> value = find_number(axis.values, text)) {
        return *value;
    } else {
        names.clear();
        for (const double known : axis.values) {
            names.push_back(fmt::format("{}", known));
        }
    }
    if (names.size() > listed_values) {
        names.erase(names.begin() + listed_values - 1, names.end() - 2);
        names[listed_values - 1] = "...";
    }
    throw BadChoice(fmt::format("the file has no {} \"{}\"; it has {}", axis.name, text,
                                fmt::join(names, ", ")));
}

/// A term ends at the next comma, or after the longest name of a selection that fits.
std::vector<std::string> split_terms(const ResultsFile& results,
                                     const std::vector<std::string>& lists) {
    std::vector<std::string> terms;
    for (const std::string& list : lists) {
        for (std::string rest = list + ","; !rest.empty();) {
            std::size_t length = rest.find(',');
            for (const std::string& name : results.selections()) {
                if (const std::string term = "selection=" + name; rest.starts_with(term + ",")) {
                    length = std::max(length, term.size());
                }
            }
            if (length > 0) {
                terms.push_back(rest.substr(0, length));
            }
            rest.erase(0, length + 1);
        }
    }
    return terms;
}

Wishes parse_terms(const ResultsFile& results, const std::vector<std::string>& terms) {
    const std::vector<AxisSet::Axis> axes = design_axes(results);
    Wishes wishes;
    for (const std::string& term : terms) {
        const std::size_t equals = term.find('=');
        const auto axis = std::ranges::find(axes, term.substr(0, equals), &AxisSet::Axis::name);
        if (equals == std::string::npos || axis == axes.end()) {
            std::vector<std::string> names(axes.size());
            std::ranges::transform(axes, names.begin(), &AxisSet::Axis::name);
            throw BadChoice(fmt::format("\"{}\" is not AXIS=VALUE with one of the axes {}", term,
                                        fmt::join(names, ", ")));
        }
        if (!wishes.emplace(axis->name, find_value(results, *axis, term.substr(equals + 1)))
                 .second) {
            throw BadChoice(axis->name + " is given twice");
        }
    }
    return wishes;
}

bool fits(const AxisSet& set, std::uint64_t cell, const Wishes& wishes) {
    return std::ranges::all_of(wishes, [&](const auto& wish) {
        return set.value(cell, wish.first).value_or(wish.second) == wish.second;
    });
}

void note_differences(const AxisSet& set, std::uint64_t one, std::uint64_t other,
                      std::set<std::string>& names) {
    for (const AxisSet::Axis& axis : set.axes) {
        if (set.value(one, axis.name) != set.value(other, axis.name)) {
            names.insert(axis.name);
        }
    }
}

}  // namespace

ChosenDesign choose_design(const ResultsFile& results, const std::vector<std::string>& lists) {
    if (results.selections().empty()) {
        throw BadChoice("the file has no designs, since its job just simulates the baselines");
    }
    const Wishes wishes = parse_terms(results, split_terms(results, lists));
    const std::uint64_t designs = results.designs().size();
    const Column cost = results.column("cost", On::designs);
    std::optional<Case> found;
    std::set<std::string> undecided;
    for (const std::uint64_t point : results.requested_points()) {
        for (Case at{point}; at.design < designs && fits(results.points(), point, wishes);
             ++at.design) {
            if (fits(results.designs(), at.design, wishes) && !std::isnan(cost(at))) {
                found = found.value_or(at);
                note_differences(results.points(), found->point, point, undecided);
                note_differences(results.designs(), found->design, at.design, undecided);
            }
        }
    }
    if (!found) {
        throw BadChoice(
            "no such design has a gain: it is pending, was not requested, failed or "
            "cannot stabilise the plant");
    }
    if (!undecided.empty()) {
        throw BadChoice(fmt::format("several designs fit; also give {} with --case{}",
                                    fmt::join(undecided, ", "),
                                    undecided.contains("selection")
                                        ? ", as in selection=" + results.selection_of(found->design)
                                        : ""));
    }
    return {found->point, DesignReader(results).design(*found)};
}

}  // namespace sweep::store
