#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>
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

/// These come first, if the file has them. Its other variables on (D, E) follow.
constexpr auto leading_columns =
    std::to_array<std::pair<const char*, On>>({{"teg", On::cases},
                                               {"teg_time", On::cases},
                                               {"growth_rate", On::cases},
                                               {"teg_error", On::cases},
                                               {"teg_open", On::baselines},
                                               {"teg_lqr", On::baselines},
                                               {"cost", On::designs},
                                               {"cost_lqr", On::points}});

class CsvWriter {
  public:
    explicit CsvWriter(const ResultsFile& results)
        : results_(&results),
          status_(results.column("status", On::cases)),
          reason_(results.column("reasons/reason", On::cases)),
          reasons_(results.file().texts("reasons/text")) {
        std::vector<std::string> others = results.case_variables();
        std::ranges::sort(others);
        for (const auto& [name, axes] : leading_columns) {
            if (axes != On::cases || std::erase(others, name) > 0) {
                columns_.emplace_back(name, results.column(name, axes));
            }
        }
        std::erase(others, "status");
        for (const std::string& name : others) {
            columns_.emplace_back(name, results.column(name, On::cases));
        }
    }

    [[nodiscard]] std::string header() const {
        std::string row;
        for (const AxisSet* set :
             {&results_->points(), &results_->designs(), &results_->conditions()}) {
            for (const AxisSet::Axis& axis : set->axes) {
                row += axis.name + ",";
            }
        }
        row += "status,";
        for (const auto& [name, column] : columns_) {
            row += name + ",";
        }
        return row + "reason\n";
    }

    void write_design(std::uint64_t point, std::uint64_t design, std::ostream& out) {
        std::string start;
        append_axes(start, results_->points(), point);
        append_axes(start, results_->designs(), design);
        for (Case at{point, design}; at.condition < results_->conditions().size(); ++at.condition) {
            const study::Status status = results_->to_status(status_(at));
            if (status == study::Status::not_requested || status == study::Status::pending) {
                continue;
            }
            std::string row = start;
            append_axes(row, results_->conditions(), at.condition);
            append_text(row, study::status_names.at(static_cast<std::size_t>(status)));
            for (const auto& [name, column] : columns_) {
                append_number(row, column(at));
            }
            append_text(row, reasons_.at(static_cast<std::size_t>(reason_(at))));
            row.back() = '\n';
            out << row;
        }
    }

  private:
    void append_axes(std::string& row, const AxisSet& set, std::uint64_t cell) const {
        for (const AxisSet::Axis& axis : set.axes) {
            if (axis.name == "selection") {
                append_text(row, results_->selection_of(cell));
            } else {
                append_number(row, set.value(cell, axis.name).value_or(study::absent));
            }
        }
    }

    const ResultsFile* results_;
    Column status_;
    Column reason_;
    std::vector<std::string> reasons_;
    std::vector<std::pair<std::string, Column>> columns_;
};

}  // namespace

void write_csv(const ResultsFile& results, std::ostream& out) {
    CsvWriter writer(results);
    const std::vector<std::uint64_t> points = results.requested_points();
    out << writer.header();
    for (const std::uint64_t point : points) {
        for (std::uint64_t design = 0; design < results.designs().size() && out; ++design) {
            writer.write_design(point, design, out);
        }
    }
}

}  // namespace sweep::store
