#include "evidence.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace sweep::study {
namespace {

/// "the run from 2e-05 is under-resolved in x and z on 48 x 65 x 72 points, ..."
std::string describe_coarseness(double energy, const Run& run) {
    std::vector<char> names;
    for (std::size_t direction = 0; direction < run.is_coarse.size(); ++direction) {
        if (run.is_coarse[direction]) {
            names.push_back("xyz"[direction]);
        }
    }
    return fmt::format(
        "the run from {:.3g} is under-resolved in {} on {} points, and threshold.refinements "
        "allows no finer grid",
        energy, fmt::join(names, " and "), fmt::join(run.grid, " x "));
}

std::string describe_indecision(double energy, const Run& run) {
    return fmt::format(
        "the run from {:.3g} is undecided at t = {}; {}", energy, run.decision_time,
        std::isinf(run.settling_time)
            ? "this flow is unstable, so only a transition can settle it"
            : fmt::format("threshold.max_time = {:.12g} should settle it", run.settling_time));
}

/// Says what keeps a finding next to the threshold from giving a bound, if anything does.
void note_doubts(double energy, const Finding& finding, Bracket& bracket) {
    if (finding.last_try != nullptr) {
        bracket.under_resolved = true;
        bracket.add_reason(Status::unresolved, describe_coarseness(energy, *finding.last_try));
    }
    if (finding.run->fate == Fate::undecided) {
        bracket.undecided = true;
        bracket.settling_time = finding.run->settling_time;
        bracket.add_reason(Status::unresolved, describe_indecision(energy, *finding.run));
    }
}

void find_upper_bound(const Evidence& evidence, Bracket& bracket) {
    for (const auto& [rung, findings] : evidence.rungs) {
        const Finding& finding = evidence.representative(rung, bracket.start);
        if (finding.is_transition() && finding.is_established()) {
            bracket.upper = evidence.energies[rung];
            bracket.upper_grid = finding.run->grid;
            bracket.start = finding.run->start;
            return;
        }
    }
}

/// Even a doubtful transition keeps the rungs above it from giving one.
void find_lower_bound(const Evidence& evidence, Bracket& bracket) {
    const std::size_t ceiling = evidence.ceiling();
    for (const auto& [rung, findings] : evidence.rungs) {
        if (rung < ceiling && findings.size() == evidence.fields &&
            std::ranges::all_of(findings, &Finding::is_established)) {
            bracket.lower = evidence.energies[rung];
            bracket.lower_grid = evidence.representative(rung, bracket.start).run->grid;
        }
    }
}

}  // namespace

bool Finding::is_established() const {
    return (is_transition() || run->fate == Fate::laminar) && std::isnan(run->under_resolved_time);
}

std::size_t Evidence::ceiling() const {
    return lowest(&Finding::is_above).value_or(energies.size());
}

std::optional<std::size_t> Evidence::highest_calm() const {
    const std::size_t top = ceiling();
    std::optional<std::size_t> highest;
    for (const auto& [rung, findings] : rungs) {
        if (rung < top && findings.size() == fields) {
            highest = rung;
        }
    }
    return highest;
}

std::optional<std::size_t> Evidence::lowest(bool (Finding::*holds)() const) const {
    for (const auto& [rung, findings] : rungs) {
        if (std::ranges::any_of(findings, holds)) {
            return rung;
        }
    }
    return {};
}

const Finding& Evidence::representative(std::size_t rung, Start preferred) const {
    return *std::ranges::max_element(rungs.at(rung), {}, [&](const Finding& finding) {
        return std::tuple(finding.is_transition(), finding.is_failure(), !finding.is_established(),
                          finding.run->start == preferred);
    });
}

Bracket Evidence::bracket(Start first) const {
    Bracket bracket{{Status::ok}};
    const std::optional<std::size_t> turned = lowest(&Finding::is_transition);
    bracket.start = turned ? representative(*turned, first).run->start : first;
    find_upper_bound(*this, bracket);
    find_lower_bound(*this, bracket);

    const std::size_t top = ceiling();
    for (const std::optional<std::size_t>& rung : {highest_calm(), turned}) {
        if (rung) {
            note_doubts(energies[*rung], representative(*rung, first), bracket);
        }
    }
    if (top < energies.size() && turned != top) {
        bracket.incomplete = true;
        bracket.add_reason(Status::failed,
                           fmt::format("the run from {:.3g} failed: {}", energies[top],
                                       representative(top, first).run->reason));
    } else if (turned == 0) {
        bracket.add_reason(Status::ok, fmt::format("even the lowest energy, {:.3g}, caused a "
                                                   "transition",
                                                   energies.front()));
    } else if (highest_calm() == energies.size() - 1) {
        bracket.add_reason(Status::ok, fmt::format("the highest energy, {:.3g}, caused no "
                                                   "transition",
                                                   energies.back()));
    }
    return bracket;
}

}  // namespace sweep::study
