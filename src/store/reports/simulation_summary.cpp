#include "simulation_summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "phrases.hpp"
#include "reading/simulation_reader.hpp"
#include "sweep/store/tables.hpp"

namespace sweep::store {
namespace {

using study::Fate;
using study::Status;
using Words = std::vector<std::string>;

constexpr const char* not_converged = "NOT CONVERGED: the gain may not be the best";

/// A line of a table, and the doubts about it, which get a line each.
struct Row {
    Words cells;
    Words doubts{};
};

void write_table(const std::vector<Row>& rows, std::ostream& out) {
    std::vector<std::size_t> widths(rows.front().cells.size() - 1);
    for (const Row& row : rows) {
        for (std::size_t column = 0; column < widths.size(); ++column) {
            widths[column] = std::max(widths[column], row.cells[column].size());
        }
    }
    for (const Row& row : rows) {
        for (std::size_t column = 0; column < widths.size(); ++column) {
            out << fmt::format("  {:{}}", row.cells[column], widths[column]);
        }
        out << "  " << row.cells.back() << '\n';
        for (const std::string& doubt : row.doubts) {
            out << paragraph(doubt, 6);
        }
    }
}

/// With up to four digits, and always an exponent so that a column is easy to compare: "2.7e-04".
std::string describe_energy(double energy) {
    std::string text = fmt::format("{:.3e}", energy);
    if (const std::size_t exponent = text.find('e'); exponent != std::string::npos) {
        const std::size_t end = text.find_last_not_of("0.", exponent - 1) + 1;
        text.erase(end, exponent - end);
    }
    return text;
}

std::string describe_peak(const study::Optimum& peak) {
    if (!std::isfinite(peak.growth)) {
        return std::isnan(peak.growth) ? "-" : "unstable";
    }
    return fmt::format("{:.4g} at t = {:.4g}", peak.growth, peak.time);
}

/// "no stabilising gain".
std::string describe_status(Status status) {
    std::string words(study::status_names.at(static_cast<std::size_t>(status)));
    std::ranges::replace(words, '_', ' ');
    return words;
}

std::string describe_absence(Status status) {
    return status == Status::failed ? "FAILED" : describe_status(status);
}

std::string describe_outcome(const RunDigest& run) {
    switch (run.fate) {
        case Fate::transition:
            return fmt::format("transition at t = {}", run.transition_time);
        case Fate::laminar:
            return "laminar";
        case Fate::undecided:
            return fmt::format("UNDECIDED at t = {}", run.end_time);
        case Fate::none:
            break;
    }
    return describe_absence(run.status) +
           (std::isnan(run.end_time) ? "" : fmt::format(" after t = {}", run.end_time));
}

std::string describe_tail(const RunDigest& run) {
    return fmt::format("from t = {}: the spectral tail reaches {:.2g} in {}",
                       run.under_resolved_time, run.largest_tail, run.tail_direction);
}

/// Of an undecided run: "; end_time = 900 should settle it".
std::string describe_settling(const RunDigest& run) {
    if (std::isinf(run.settling_time)) {
        return "; this flow is unstable, so only a transition can settle it";
    }
    return std::isnan(run.settling_time)
               ? ""
               : fmt::format("; end_time = {:.12g} should settle it", run.settling_time);
}

Row run_row(const std::string& controller, const study::Optimum& optimum, const RunDigest& run) {
    Row row{{controller, describe_energy(run.initial_energy), describe_peak(optimum),
             describe_peak(run.largest), describe_outcome(run)}};
    if (run.status == Status::not_converged) {
        row.doubts.emplace_back(not_converged);
    } else if (!run.reason.empty()) {
        row.doubts.push_back(run.reason);
    }
    if (!std::isnan(run.under_resolved_time)) {
        row.doubts.push_back("UNDER-RESOLVED " + describe_tail(run));
    } else if (!std::isnan(run.late_under_resolved_time)) {
        row.doubts.push_back(
            fmt::format("resolved up to the decision at t = {}, but not from t = {}",
                        run.decision_time, run.late_under_resolved_time));
    }
    if (run.fate == Fate::undecided && !std::isnan(run.settling_time)) {
        row.doubts.push_back("a transition may follow" + describe_settling(run));
    }
    return row;
}

std::string describe_bounds(const study::Bracket& bracket) {
    const std::string lower = describe_energy(bracket.lower);
    const std::string upper = describe_energy(bracket.upper);
    if (std::isnan(bracket.lower)) {
        return std::isnan(bracket.upper) ? describe_absence(bracket.status) : "at most " + upper;
    }
    return std::isnan(bracket.upper) ? "above " + lower : lower + " to " + upper;
}

/// Whether the search's budget has run out before it could establish a bound.
bool is_withheld(const study::Bracket& bracket, const SimulationReader& reader) {
    return reader.has_established_bounds() && bracket.status != Status::pending &&
           (bracket.undecided || bracket.under_resolved);
}

Words doubts_about_search(const study::Bracket& bracket, const SimulationReader& reader) {
    Words doubts;
    const bool one_bound = std::isnan(bracket.lower) != std::isnan(bracket.upper);
    if (is_withheld(bracket, reader)) {
        return {"NOT ESTABLISHED: " + bracket.reason};
    }
    if (std::isnan(bracket.lower) && std::isnan(bracket.upper)) {
        return doubts;  // the status stands in place of the bounds
    }
    if (bracket.status == Status::pending) {
        doubts.emplace_back("NOT FINISHED: run the job again to go on");
    } else if (bracket.incomplete) {
        doubts.emplace_back("INCOMPLETE: a failed run keeps the bounds apart");
    } else if (one_bound) {
        doubts.emplace_back(std::isnan(bracket.upper)
                                ? "OPEN-ENDED: the highest energy caused no transition"
                                : "OPEN-ENDED: even the lowest energy caused a transition");
    }
    if (bracket.status == Status::not_converged) {
        doubts.emplace_back(not_converged);
    }
    return doubts;
}

/// The field and the grids that gave the bounds.
Words describe_origins(const study::Bracket& bracket) {
    const auto grid = [](double bound, const study::Resolution& points) {
        return std::isnan(bound) ? "-" : fmt::format("{}", fmt::join(points, " x "));
    };
    const bool has_bound = !std::isnan(bracket.lower) || !std::isnan(bracket.upper);
    return {has_bound ? std::string(
                            job::Simulate::start_names.at(static_cast<std::size_t>(bracket.start)))
                      : "-",
            grid(bracket.lower, bracket.lower_grid), grid(bracket.upper, bracket.upper_grid)};
}

/// Of the runs that are not at a bound, only a failure bears on the threshold. Those at a bound are
/// in doubt only in a file of an earlier release.
Row threshold_row(const std::string& controller, const study::Bracket& bracket,
                  const std::vector<RunDigest>& runs, const SimulationReader& reader) {
    const auto made =
        std::ranges::count_if(runs, [](const RunDigest& run) { return !std::isnan(run.end_time); });
    Row row{{controller, describe_bounds(bracket), std::to_string(made)},
            doubts_about_search(bracket, reader)};
    if (reader.has_established_bounds()) {
        std::ranges::copy(describe_origins(bracket), std::back_inserter(row.cells));
    }
    if (runs.empty() && !bracket.reason.empty()) {
        row.doubts.push_back(bracket.reason);
    }
    for (const RunDigest& run : runs) {
        const std::string where = "at E0 = " + describe_energy(run.initial_energy);
        const bool bound =
            run.initial_energy == bracket.lower || run.initial_energy == bracket.upper;
        if (run.status == Status::failed) {
            row.doubts.push_back(fmt::format("FAILED {}: {}", where, run.reason));
        }
        if (bound && run.fate == Fate::undecided) {
            row.doubts.push_back(fmt::format("UNDECIDED {}: a transition may follow after t = {}{}",
                                             where, run.end_time, describe_settling(run)));
        }
        if (bound && !std::isnan(run.under_resolved_time)) {
            row.doubts.push_back(fmt::format("UNDER-RESOLVED {} {}", where, describe_tail(run)));
        }
    }
    return row;
}

Words headings_of(const SimulationReader& reader) {
    if (!reader.has_thresholds()) {
        return {"controller", "E0", "linear peak", "largest E/E0", "outcome"};
    }
    if (!reader.has_established_bounds()) {
        return {"controller", "threshold E0", "runs"};
    }
    return {"controller", "threshold E0", "rungs", "start", "grid below", "grid above"};
}

/// Counts the runs, or the searches where those vouch for their own bounds.
class Tally {
  public:
    void add(const RunDigest& run) {
        count(run.fate == Fate::none
                  ? describe_status(run.status)
                  : std::string(study::fate_names.at(static_cast<std::size_t>(run.fate))));
        if (!std::isnan(run.under_resolved_time)) {
            ++under_resolved_;
        } else if (!std::isnan(run.late_under_resolved_time)) {
            ++late_;
        }
    }

    void add(const study::Bracket& bracket) {
        const bool is_closed = !std::isnan(bracket.lower) && !std::isnan(bracket.upper);
        count(!bracket.has_value() ? describe_status(bracket.status)
              : is_closed          ? "bracketed"
                                   : "open-ended");
    }

    /// "3 simulations: 2 laminar, 1 transition; 1 UNDER-RESOLVED".
    [[nodiscard]] std::string describe(const std::string& noun) const {
        std::string text = count_of(total_, noun);
        const char* separator = ":";
        for (const auto& [kind, number] : kinds_) {
            text += fmt::format("{} {} {}", std::exchange(separator, ","), number, kind);
        }
        text += under_resolved_ > 0 ? fmt::format("; {} UNDER-RESOLVED", under_resolved_) : "";
        return late_ > 0 ? fmt::format("{}; {} under-resolved only after the decision", text, late_)
                         : text;
    }

  private:
    void count(const std::string& kind) {
        ++total_;
        ++kinds_[kind];
    }

    std::uint64_t total_ = 0;
    std::uint64_t under_resolved_ = 0;
    std::uint64_t late_ = 0;
    std::map<std::string, std::uint64_t> kinds_;
};

std::vector<Row> rows_of(SimulationReader& reader, std::uint64_t point, Tally& tally) {
    const std::vector<std::string>& controllers = reader.loops();
    std::vector<Row> rows = {{headings_of(reader)}};
    for (std::size_t controller = 0; controller < controllers.size(); ++controller) {
        const std::uint64_t loop = point * controllers.size() + controller;
        const std::vector<RunDigest> runs = reader.runs(loop);
        for (const RunDigest& run : runs) {
            if (!reader.has_established_bounds()) {
                tally.add(run);
            }
            if (!reader.has_thresholds()) {
                rows.push_back(run_row(controllers[controller], reader.optimum(loop), run));
            }
        }
        if (reader.has_thresholds() && reader.bracket(loop).status != Status::not_requested) {
            const study::Bracket bracket = reader.bracket(loop);
            rows.push_back(threshold_row(controllers[controller], bracket, runs, reader));
            if (reader.has_established_bounds()) {
                tally.add(bracket);
            }
        }
    }
    return rows;
}

}  // namespace

void write_simulation_summary(const ResultsFile& results, std::ostream& out) {
    SimulationReader reader(results);
    const auto setting = [&](const std::string& name) {
        return results.file().number_attribute(name, "simulation").value_or(study::absent);
    };
    out << fmt::format("{} in a box of {} pi x 2 x {} pi on {} x {} x {} points{}, up to t = {}.\n",
                       reader.has_thresholds() ? "Transition thresholds" : "Simulations",
                       setting("box_x_over_pi"), setting("box_z_over_pi"), setting("grid_x"),
                       results.file().number_attribute("points").value_or(study::absent),
                       setting("grid_z"), reader.has_established_bounds() ? " or more" : "",
                       reader.end_time());
    Tally tally;
    for (const std::uint64_t point : results.requested_points()) {
        if (const std::vector<Row> rows = rows_of(reader, point, tally); rows.size() > 1) {
            out << '\n' << describe_point(results.points(), point) << '\n';
            write_table(rows, out);
        }
    }
    out << '\n'
        << tally.describe(reader.has_established_bounds() ? "threshold" : "simulation") << '\n';
}

}  // namespace sweep::store
