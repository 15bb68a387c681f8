#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <set>
#include <string_view>

#include "sweep/store/tables.hpp"

namespace sweep::store {
namespace {

/// A spreadsheet runs what starts like a formula, and converts what looks like a number or a date,
/// even between quotes.
bool needs_apostrophe(std::string_view text) {
    const std::size_t first = text.find_first_not_of(' ');
    if (first == std::string_view::npos) {
        return false;
    }
    const bool formula = std::string_view("=+-@\t\r").find(text[first]) != std::string_view::npos;
    const bool numeric = text.find_first_not_of("0123456789eE+-.,:/% ") == std::string_view::npos &&
                         text[first] != 'e' && text[first] != 'E';
    return formula || numeric;
}

void append_text(std::string& row, std::string_view text) {
    const bool apostrophe = needs_apostrophe(text);
    const bool quoted = apostrophe || text.find_first_of(",;\"\r\n\t") != std::string_view::npos;
    row.append(quoted ? "\"" : "").append(apostrophe ? "'" : "");
    for (const char character : text) {
        row.append(character == '"' ? 2 : 1, character);
    }
    row.append(quoted ? "\"," : ",");
}

/// With the fewest digits that give the same double again. What is absent stays empty.
void append_number(std::string& row, double number) {
    if (!std::isnan(number)) {
        fmt::format_to(std::back_inserter(row), "{}", number);
    }
    row += ',';
}

/// These come first, if the file has them. Its other variables on (D, E) follow, and then the
/// trailing ones that it has, unless they are axes.
constexpr auto leading_columns =
    std::to_array<std::pair<const char*, On>>({{"teg", On::cases},
                                               {"teg_time", On::cases},
                                               {"growth_rate", On::cases},
                                               {"teg_error", On::cases},
                                               {"teg_open", On::baselines},
                                               {"teg_lqr", On::baselines},
                                               {"cost", On::designs},
                                               {"cost_lqr", On::points}});

constexpr auto trailing_columns =
    std::to_array<std::pair<const char*, On>>({{"teg_converged_open", On::baselines},
                                               {"teg_converged_lqr", On::baselines},
                                               {"variance_open", On::baselines},
                                               {"variance_lqr", On::baselines},
                                               {"resolvent_gain_open", On::baselines},
                                               {"resolvent_gain_lqr", On::baselines},
                                               {"control_weight", On::points}});

/// What the file marks as missing is absent.
Column masked_column(const ResultsFile& results, const std::string& name) {
    return [column = results.column(name, On::cases),
            missing = results.file().number_attribute("_FillValue", name)](const Case& at) {
        const double value = column(at);
        return value == missing ? study::absent : value;
    };
}

std::vector<std::pair<std::string, Column>> number_columns(const ResultsFile& results) {
    std::vector<std::pair<std::string, Column>> columns;
    std::set<std::string> others(results.case_variables().begin(), results.case_variables().end());
    others.erase("status");
    for (const auto& [name, axes] : leading_columns) {
        if (axes != On::cases || others.erase(name) > 0) {
            columns.emplace_back(name, results.column(name, axes));
        }
    }
    for (const std::string& name : others) {
        columns.emplace_back(name, masked_column(results, name));
    }
    for (const auto& [name, axes] : trailing_columns) {
        if (results.file().has(name) && !results.points().value(0, name)) {
            columns.emplace_back(name, results.column(name, axes));
        }
    }
    return columns;
}

std::string axis_cells(const ResultsFile& results, const AxisSet& set, std::uint64_t cell) {
    std::string row;
    for (const AxisSet::Axis& axis : set.axes) {
        if (axis.name == "selection") {
            append_text(row, results.selection_of(cell));
        } else {
            append_number(row, set.value(cell, axis.name).value_or(study::absent));
        }
    }
    return row;
}

}  // namespace

void write_csv(const ResultsFile& results, std::ostream& out) {
    const Column statuses = results.column("status", On::cases);
    const Column reason = results.column("reasons/reason", On::cases);
    const std::vector<std::string> reasons = results.file().texts("reasons/text");
    const auto columns = number_columns(results);
    const std::vector<std::uint64_t> points = results.requested_points();
    for (const AxisSet* set : {&results.points(), &results.designs(), &results.conditions()}) {
        std::ranges::for_each(set->axes, [&](const auto& axis) { out << axis.name << ','; });
    }
    out << "status,";
    std::ranges::for_each(columns, [&](const auto& column) { out << column.first << ','; });
    out << "reason\n";
    for (const std::uint64_t point : points) {
        for (Case at{point}; at.design < results.designs().size() && out; ++at.design) {
            const std::string start = axis_cells(results, results.points(), point) +
                                      axis_cells(results, results.designs(), at.design);
            for (at.condition = 0; at.condition < results.conditions().size(); ++at.condition) {
                const study::Status status = results.to_status(statuses(at));
                if (status == study::Status::not_requested || status == study::Status::pending) {
                    continue;
                }
                std::string row = start + axis_cells(results, results.conditions(), at.condition);
                append_text(row, study::status_names.at(static_cast<std::size_t>(status)));
                for (const auto& [name, column] : columns) {
                    if (name.starts_with("status_")) {
                        append_text(row, study::status_names.at(static_cast<std::size_t>(
                                             results.to_status(column(at)))));
                    } else {
                        append_number(row, column(at));
                    }
                }
                append_text(row, reasons.at(static_cast<std::size_t>(reason(at))));
                row.back() = '\n';
                out << row;
            }
        }
    }
}

}  // namespace sweep::store
