#include "findings.hpp"

#include <algorithm>

#include "phrases.hpp"

namespace sweep::store {

using study::Shortfall;
using study::Status;

Findings::Findings(const ResultsFile& file)
    : results(file),
      growth(results.column("teg_converged", On::cases)),
      open(results.column("teg_converged_open", On::baselines)),
      lqr(results.column("teg_converged_lqr", On::baselines)),
      recovers(results.column("recovers", On::cases)),
      worse(results.column("worse_than_open", On::cases)),
      calibration(results.column("calibration_served", On::designs)),
      least_delay(results.column("least_delay", On::points)),
      weight(results.points().value(0, "control_weight") ? Column{}
                                                         : optional("control_weight", On::points)),
      lqg(optional("teg_lqg", On::cases)),
      lqg_status(optional("status_lqg", On::cases)),
      status_(results.column("status", On::cases)),
      lqr_status_(results.column("status_lqr", On::baselines)),
      recommended_(results.column("recommended", On::designs)),
      featured_(results.column("featured", On::designs)),
      reason_(results.column("reasons/reason", On::cases)),
      fragile_(results.column("fragile", On::designs)),
      shortfall_(results.column("shortfall", On::designs)),
      delay_margin_(results.column("delay_margin", On::cases)),
      needed_(std::make_shared<io::ArrayReader>(
          results.on_points("sensors_needed", {results.selections().size()}))),
      reasons_(results.file().texts("reasons/text")) {}

std::vector<Series> Findings::series_at(std::uint64_t point) const {
    const AxisSet& designs = results.designs();
    std::vector<Series> all;
    for (std::uint64_t first = 0; first < designs.size(); ++first) {
        if (designs.value(first, "sensors") != designs.axes[1].values.front()) {
            continue;
        }
        std::vector<Case> requested;
        for (const std::uint64_t design : results.series_of(first)) {
            if (const Case at{point, design, results.design_condition(point)};
                status(at) != Status::not_requested) {
                requested.push_back(at);
            }
        }
        if (!requested.empty()) {
            Series& series = all.emplace_back(feature(requested));
            const std::uint64_t methods = results.selections().size();
            series.needs_no_sensors =
                needed_->at(point * methods + first / (designs.size() / methods)) == 0 &&
                series.shortfall != Shortfall::none && series.shortfall != Shortfall::margins;
        }
    }
    return all;
}

Series Findings::feature(const std::vector<Case>& designs) const {
    const auto has = [&](Status wanted) {
        return std::ranges::any_of(designs, [&](const Case& design) {
            return std::ranges::any_of(results.served(design),
                                       [&](const Case& at) { return status(at) == wanted; });
        });
    };
    const auto featured = std::ranges::find(designs, yes, featured_);
    const bool found = featured != designs.end();
    const bool pending =
        has(Status::pending) || results.to_status(lqr_status_(designs.front())) == Status::pending;
    if (found && (!pending || recommended_(*featured) == yes)) {
        return {std::ranges::max(results.served(*featured), {}, growth), "",
                static_cast<Shortfall>(shortfall_(*featured))};
    }
    if (pending || has(Status::failed)) {
        return {designs.front(), pending ? "not finished" : "failed"};
    }
    return {designs.front(), has(Status::unresolved) ? "no design has an established growth"
                             : has(Status::unstable) ? "unstable"
                                                     : "no stabilising gain"};
}

std::string Findings::larger_failures(const Case& design) const {
    std::vector<bool> fails;
    for (const std::uint64_t other : results.series_of(design.design)) {
        const Case at{design.point, other, results.design_condition(design.point)};
        fails.push_back(other > design.design &&
                        std::ranges::count(results.served(at), no, recovers) > 0);
    }
    return describe_values(results.designs().axes[1].values, fails);
}

std::vector<bool> Findings::where(Case design, const Column& column, double value) const {
    std::vector<bool> chosen;
    for (const std::uint64_t condition : results.along_reynolds()) {
        design.condition = condition;
        chosen.push_back(std::ranges::count(results.served(design), value, column) > 0);
    }
    return chosen;
}

}  // namespace sweep::store
