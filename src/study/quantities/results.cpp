#include "sweep/study/results.hpp"

#include <algorithm>

#include "shortlist.hpp"
#include "table.hpp"

namespace sweep::study {
namespace {

bool lacks_weight(const Study& study, const Point& point) {
    return study.chooses_weight() && point.weight() == job::automatic_weight;
}

/// `payloads` are those of the loop, at a point that has its weight if the archive does.
Result<Design> design_among(const std::vector<std::string>& payloads, const Study& study,
                            const Archive& archive, const Point& point, std::size_t controller) {
    if (controller == Grid::open) {
        return {{Status::ok}};
    }
    if (lacks_weight(study, point)) {
        const ResultStatus weight = read_weight(study, archive, point);
        return {weight.status == Status::failed
                    ? ResultStatus{weight.status, "no control weight was found: " + weight.reason}
                    : ResultStatus{}};
    }
    return study.grid().controllers()[controller].design(
        find_result<DesignRecord>(payloads, Quantity::design, 0));
}

/// Reads what follows the verdicts as if the loop were shortlisted and featured.
LoopResults read_records(const Study& study, const Archive& archive, const Point& point,
                         std::size_t controller) {
    const Grid& grid = study.grid();
    const std::vector<std::string> payloads = archive(study.loop_subject(point, controller));
    LoopResults loop;
    loop.point = point;
    loop.controller = controller;
    loop.design_condition = grid.design_condition(point);
    loop.design = design_among(payloads, study, archive, point, controller);
    const std::uint64_t stamp = design_stamp(loop.design.value);
    const std::vector<std::size_t> served = grid.served_conditions(point.reynolds());
    const auto is_wanted = [&](Coverage coverage, std::size_t at) {
        if (coverage == Coverage::all) {
            return grid.is_requested(point, grid.condition(at));
        }
        return follows_verdicts(coverage) ? std::ranges::binary_search(served, at)
                                          : at == loop.design_condition;
    };
    for (const QuantityEntry& entry : quantity_table()) {
        const bool has_it =
            entry.owner == Owner::loop && (controller > Grid::lqr || !entry.needs_sensors);
        const Coverage coverage = has_it ? entry.coverage(study) : Coverage::none;
        if (coverage == Coverage::none) {
            continue;
        }
        std::vector<Result<std::any>> results(grid.condition_count());
        for (std::size_t at = 0; at < results.size(); ++at) {
            results[at].status = is_wanted(coverage, at) ? Status::pending : Status::not_requested;
        }
        if (entry.can_evaluate(loop.design)) {
            entry.computation.read(
                payloads, entry.code, [&](std::uint64_t tag, Result<std::any> result) {
                    const std::optional<std::size_t> at = study.find_condition(tag ^ stamp);
                    if (at && results[*at].is_missing()) {
                        results[*at] = std::move(result);
                    }
                });
        }
        loop.quantities.push_back({entry.code, coverage, std::move(results)});
    }
    return loop;
}

/// What another job has left in the journal must not show in this job's results.
void drop_uncovered(LoopResults& loop, const std::function<bool(Coverage)>& covers) {
    for (StoredResults::Items& items : loop.quantities) {
        if (follows_verdicts(items.coverage) && !covers(items.coverage)) {
            std::ranges::fill(items.results, Result<std::any>{{Status::not_requested}});
        }
    }
}

PointResults read_analysis(const Study& study, const Archive& archive, const Point& point) {
    PointResults found;
    found.point = point;
    for (const QuantityEntry& entry : quantity_table()) {
        if (entry.owner == Owner::loop || entry.coverage(study) == Coverage::none) {
            continue;
        }
        std::vector<Result<std::any>> results(
            entry.count_items == nullptr ? 1 : entry.count_items(study));
        entry.computation.read(archive(subject_of(study, task_at(point, entry.code))), entry.code,
                               [&](std::uint64_t item, Result<std::any> result) {
                                   if (item < results.size()) {
                                       results[item] = std::move(result);
                                   }
                               });
        found.quantities.push_back({entry.code, Coverage::all, std::move(results)});
    }
    found.least_delay = found.items(Quantity::least_delay).empty()
                            ? Result<Number>{{Status::ok}, {study.job().design.delay}}
                            : found.item<Number>(Quantity::least_delay, 0);
    return found;
}

}  // namespace

std::span<const Result<std::any>> StoredResults::items(Quantity quantity) const {
    const auto found = std::ranges::find(quantities, quantity, &Items::quantity);
    return found == quantities.end() ? std::span<const Result<std::any>>{} : found->results;
}

std::span<const Result<std::any>> LoopResults::growths() const {
    const std::span<const Result<std::any>> converged = items(Quantity::converged_growth);
    return converged.empty() ? items(Quantity::growth) : converged;
}

ResultStatus LoopResults::status(std::size_t condition) const {
    const ResultStatus& evaluation = growths()[condition];
    const bool is_own = evaluation.status == Status::not_requested ||
                        (design.has_value() && evaluation.status != Status::ok);
    return is_own ? evaluation : design;
}

Result<Growth> LoopResults::growth(std::size_t condition) const {
    const Result<std::any>& found = growths()[condition];
    const auto* const value = std::any_cast<Growth>(&found.value);
    return {{design.has_value() ? found.status : status(condition).status},
            value == nullptr ? Growth{} : *value};
}

Result<Number> read_weight(const Study& study, const Archive& archive, const Point& point) {
    return study.chooses_weight() ? find_result<Number>(archive(study.plant_subject(point)),
                                                        Quantity::control_weight, 0)
                                  : Result<Number>{{Status::ok}};
}

Point with_weight(const Study& study, const Archive& archive, Point point) {
    if (lacks_weight(study, point)) {
        if (const Result<Number> weight = read_weight(study, archive, point); weight.has_value()) {
            point[Axis::control_weight] = weight.value.value;
        }
    }
    return point;
}

double used_weight(const Study& study, const Point& point) {
    return study.flow().has_input_weight || lacks_weight(study, point) ? absent : point.weight();
}

Result<Design> read_design(const Study& study, const Archive& archive, const Point& point,
                           std::size_t controller) {
    const Point at = with_weight(study, archive, point);
    return design_among(archive(study.loop_subject(at, controller)), study, archive, at,
                        controller);
}

LoopResults read_loop(const Study& study, const Archive& archive, const Point& point,
                      std::size_t controller) {
    LoopResults loop = read_records(study, archive, with_weight(study, archive, point), controller);
    drop_uncovered(loop, [](Coverage) { return false; });
    return loop;
}

PointResults read_point(const Study& study, const Archive& archive, const Point& given,
                        const std::function<void(const LoopResults&)>& visit,
                        bool only_shortlisted) {
    const Point point = with_weight(study, archive, given);
    PointResults results = read_analysis(study, archive, point);
    const LoopResults open = read_records(study, archive, point, Grid::open);
    const LoopResults lqr = read_records(study, archive, point, Grid::lqr);
    visit(open);
    visit(lqr);
    const std::vector<Controller>& controllers = study.grid().controllers();
    const auto for_each_design = [&](const auto& is_of_interest, const auto& use) {
        for (std::size_t index = Grid::lqr + 1; index < controllers.size(); ++index) {
            if (study.grid().is_requested(point, controllers[index]) && is_of_interest(index)) {
                LoopResults loop = read_records(study, archive, point, index);
                loop.open = &open;
                loop.lqr = &lqr;
                use(loop);
            }
        }
    };

    // Which design a series features is known only at its end, so the choice comes first.
    Shortlist shortlist(study, open, lqr, results.least_delay);
    for_each_design([&](std::size_t index) { return shortlist.is_open_to(controllers[index]); },
                    [&](const LoopResults& loop) { shortlist.consider(loop); });
    results.sensors_needed = shortlist.sensors_needed();
    for_each_design(
        [&](std::size_t index) {
            return !only_shortlisted || shortlist.covers(Coverage::shortlisted, index);
        },
        [&](LoopResults& loop) {
            drop_uncovered(loop,
                           [&](Coverage kind) { return shortlist.covers(kind, loop.controller); });
            loop.standing = assess(study, loop, results.least_delay.value.value);
            loop.standing.recommended = shortlist.is_recommended(loop.controller);
            loop.standing.featured = shortlist.is_featured(loop.controller);
            visit(loop);
        });
    return results;
}

}  // namespace sweep::study
