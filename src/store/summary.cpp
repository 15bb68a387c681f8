#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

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
    out << paragraph(
        fmt::format("An unresolved teg, the growth on the job's grid, is not within {:g}% of "
                    "teg_converged. Quote the latter. The causes, and what helps:",
                    100 * study::resolution_tolerance));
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

void write_fragility(const Findings& findings, std::ostream& out) {
    using study::Fragility;
    std::vector<double> delays;
    std::vector<double> calibrations;
    for (const std::uint64_t point : findings.results.requested_points()) {
        for (const auto& [at, obstacle] : findings.series_at(point)) {
            const Fragility fault = obstacle.empty() ? findings.fragility(at) : Fragility::unknown;
            if (fault == Fragility::delay || fault == Fragility::both) {
                delays.push_back(findings.margin(findings.delay_margin, at));
            }
            if (fault >= Fragility::calibration) {
                calibrations.push_back(findings.margin(findings.calibration_margin, at));
            }
        }
    }
    if (delays.empty() && calibrations.empty()) {
        return;
    }
    const bool on_cost = findings.results.file().text_attribute("objective") == "cost";
    const std::string weight = on_cost ? ", or raise design.control_weight" : "";
    out << "\nFRAGILE: the designs marked ! would hardly work in a rig.\n";
    if (!delays.empty()) {
        out << paragraph(
            fmt::format("{}: unstable with a delay of only {}. Set design.delay to "
                        "the delay of your rig{}.",
                        count_of(delays.size(), "design"), describe_range(delays, 1), weight),
            2);
    }
    if (!calibrations.empty()) {
        out << paragraph(
            fmt::format("{}: sure to be stable only while each sensor's gain is right "
                        "to within {}%. Use fewer sensors or others, or design for a longer "
                        "delay, which lowers the gain{}.",
                        count_of(calibrations.size(), "design"), describe_range(calibrations, 100),
                        weight),
            2);
    }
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
        write_fragility(findings, out);
        write_counts(findings, out);
    }
    if (findings.lacks_converged) {
        out << '\n'
            << paragraph(
                   "GRID ONLY: this file has only the growths on its grid, which can be "
                   "several "
                   "times too low. Run its job again to add the converged ones; the gains are "
                   "kept.");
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
