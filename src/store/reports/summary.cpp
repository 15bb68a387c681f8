#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "design_table.hpp"
#include "phrases.hpp"
#include "simulation_summary.hpp"
#include "sweep/store/tables.hpp"
#include "sweep/study/verdicts.hpp"

namespace sweep::store {
namespace {

/// The reasons that are listed for the unresolved cases.
constexpr std::size_t listed_reasons = 4;

void write_unresolved(const std::map<std::string, std::uint64_t>& counts, std::ostream& out) {
    out << "Why they are unresolved:\n";
    std::vector<std::pair<std::string, std::uint64_t>> reasons(counts.begin(), counts.end());
    std::ranges::stable_sort(reasons, std::greater{}, [](const auto& one) { return one.second; });
    reasons.resize(std::min(reasons.size(), listed_reasons));
    for (const auto& [reason, count] : reasons) {
        out << paragraph(count_of(count, "case") + ": " + reason, 2);
    }
}

/// "0.001", or "0.0004 to 0.04".
std::string describe_range(const std::vector<double>& margins, double factor) {
    const auto [least, most] = std::ranges::minmax(margins);
    const std::string from = describe_margin(factor * least);
    const std::string to = describe_margin(factor * most);
    return from == to ? from : from + " to " + to;
}

/// Of the designs that only their margins keep from being recommended.
void write_fragility(const Findings& findings, std::ostream& out) {
    using study::Fragility;
    std::vector<double> delays;
    std::vector<double> calibrations;
    for (const std::uint64_t point : findings.results.requested_points()) {
        for (const Series& series : findings.series_at(point)) {
            const Fragility fault = series.shortfall == study::Shortfall::margins
                                        ? findings.fragility(series.design)
                                        : Fragility::none;
            if (fault == Fragility::delay || fault == Fragility::both) {
                delays.push_back(findings.delay_margin(series.design));
            }
            if (fault >= Fragility::calibration) {
                calibrations.push_back(findings.calibration(series.design));
            }
        }
    }
    if (delays.empty() && calibrations.empty()) {
        return;
    }
    out << "\nThe fragile designs recover LQR, but would hardly work in a rig.\n";
    if (!delays.empty()) {
        out << paragraph(
            fmt::format(
                "{}: unstable with a delay of only {}. With design.delay, the gain is tuned "
                "to take the delay of your rig.",
                count_of(delays.size(), "design"), describe_range(delays, 1)),
            2);
    }
    if (!calibrations.empty()) {
        out << paragraph(
            fmt::format("{}: sure to be stable only while each sensor's gain is right "
                        "to within {}%. Fewer sensors, or others, may allow more, and a "
                        "tuning keeps design.calibration where it can.",
                        count_of(calibrations.size(), "design"), describe_range(calibrations, 100)),
            2);
    }
}

/// Writes the heading, and under it the line of each point that has one, if any has.
void write_list(const Findings& findings, const std::string& heading, std::ostream& out,
                const std::function<std::string(const std::vector<Series>&)>& line_at) {
    std::string lead = '\n' + paragraph(heading);
    for (const std::uint64_t point : findings.results.requested_points()) {
        if (const std::string line = line_at(findings.series_at(point)); !line.empty()) {
            out << std::exchange(lead, "")
                << paragraph(describe_point(findings.results.points(), point) + ": " + line, 2);
        }
    }
}

void write_needless_control(const Findings& findings, std::ostream& out) {
    write_list(findings,
               "Control does not help where the uncontrolled flow itself recovers LQR:", out,
               [&](const std::vector<Series>& all) -> std::string {
                   if (!std::ranges::all_of(all, &Series::needs_no_sensors) || all.empty()) {
                       return "";
                   }
                   return fmt::format("{} without control, and {} under LQR",
                                      describe_growth(findings.open(all[0].design)),
                                      describe_growth(findings.lqr(all[0].design)));
               });
}

void write_larger_failures(const Findings& findings, std::ostream& out) {
    write_list(findings,
               "More sensors are not always better. These larger counts do not recover LQR:", out,
               [&](const std::vector<Series>& all) {
                   std::string line;
                   for (const Series& series : all) {
                       const bool recovers = series.shortfall != study::Shortfall::recovery &&
                                             series.shortfall != study::Shortfall::unknown &&
                                             !series.needs_no_sensors;
                       const std::string counts =
                           recovers ? findings.larger_failures(series.design) : "";
                       if (!counts.empty()) {
                           line += fmt::format(
                               "{}{}, at {} sensors", line.empty() ? "" : "; ",
                               describe_series(findings.results, series.design.design), counts);
                       }
                   }
                   return line;
               });
}

/// Also counts the unresolved cases by their reasons.
StatusCounts count_cases(const Findings& findings,
                         std::map<std::string, std::uint64_t>& unresolved) {
    const ResultsFile& results = findings.results;
    StatusCounts counts{};
    for (const std::uint64_t point : results.requested_points()) {
        for (Case at{point}; at.design < results.designs().size(); ++at.design) {
            for (at.condition = 0; at.condition < results.conditions().size(); ++at.condition) {
                const study::Status status = findings.status(at);
                counts.at(static_cast<std::size_t>(status)) += 1;
                if (status == study::Status::unresolved) {
                    unresolved[findings.reason(at)] += 1;
                }
            }
        }
    }
    return counts;
}

void write_counts(const Findings& findings, std::ostream& out) {
    std::map<std::string, std::uint64_t> unresolved;
    out << '\n' << paragraph(describe_cases(count_cases(findings, unresolved)));
    if (!unresolved.empty()) {
        write_unresolved(unresolved, out);
    }
}

}  // namespace

StatusCounts count_cases(const ResultsFile& results) {
    std::map<std::string, std::uint64_t> unresolved;
    StatusCounts counts = count_cases(Findings(results), unresolved);
    counts.at(static_cast<std::size_t>(study::Status::not_requested)) = 0;
    return counts;
}

void write_summary(const ResultsFile& results, std::ostream& out, bool details) {
    const Findings findings(results);
    write_design_table(findings, out);
    if (results.designs().size() > 0) {
        write_needless_control(findings, out);
        write_larger_failures(findings, out);
        write_fragility(findings, out);
        write_counts(findings, out);
    }
    if (const std::string notice = results.notice(); !notice.empty()) {
        out << '\n' << paragraph(notice);
    }
    if (details) {
        write_design_details(findings, out);
    }
    if (results.file().has("simulation")) {
        out << '\n';
        write_simulation_summary(results, out);
    }
}

}  // namespace sweep::store
