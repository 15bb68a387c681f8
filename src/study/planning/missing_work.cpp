#include "missing_work.hpp"

#include <algorithm>

#include "quantities/table.hpp"

namespace sweep::study {
namespace {

/// The items for which a task of the quantity has something to compute.
std::vector<std::uint32_t> missing_items(const Study& study, const StoredResults& stored,
                                         Quantity quantity) {
    const std::vector<const QuantityEntry*> entries = computed_with(study, quantity);
    std::vector<std::uint32_t> items;
    for (std::uint32_t item = 0; item < stored.items(quantity).size(); ++item) {
        if (std::ranges::any_of(entries, [&](const QuantityEntry* entry) {
                return stored.items(entry->code)[item].is_missing();
            })) {
            items.push_back(item);
        }
    }
    return items;
}

/// What several points share is computed for the first of them. The uncontrolled flow is the same
/// at every control weight, and over all its conditions also at every design Reynolds number.
bool computes_open_loop(const Grid& grid, const Point& point, Coverage coverage) {
    return grid.is_first(point, Axis::control_weight) &&
           (coverage != Coverage::all || grid.is_first(point, Axis::design_reynolds));
}

}  // namespace

void add_evaluations(const Study& study, const Point& point, const LoopResults& loop,
                     MissingWork& work) {
    const bool gainless = loop.design.status == Status::no_stabilising_gain;
    for (const StoredResults::Items& stored : loop.quantities) {
        if (entry_of(stored.quantity).rides_with ||
            (loop.controller == Grid::open &&
             !computes_open_loop(study.grid(), point, stored.coverage))) {
            continue;
        }
        const bool is_check = stored.coverage == Coverage::recommended;
        std::vector<std::uint32_t> items = missing_items(study, loop, stored.quantity);
        if (!is_check) {
            const std::size_t wanted =
                stored.results.size() -
                std::ranges::count(stored.results, Status::not_requested, &ResultStatus::status);
            work.count.evaluations += wanted;
            work.count.evaluations_done += wanted - (gainless ? 0 : items.size());
        }
        if (!items.empty() && loop.design.has_value()) {
            (is_check ? work.checks : work.tasks)
                .push_back({stored.quantity, point.index, loop.controller, std::move(items),
                            loop.design.value});
        }
    }
}

std::vector<Task> find_missing_checks(const Study& study, const Archive& archive,
                                      const Point& point) {
    MissingWork work;
    const auto visit = [&](const LoopResults& loop) { add_evaluations(study, point, loop, work); };
    std::ignore = read_point(study, archive, point, visit, true);
    return work.checks;
}

bool holds_earlier_gains(const Study& study, const Archive& archive) {
    const Grid& grid = study.grid();
    for (std::uint64_t point = 0; !study.flow().has_grid() && point < grid.point_count(); ++point) {
        for (std::size_t index = Grid::lqr + 1; index < grid.controllers().size(); ++index) {
            const Result<Design> design =
                find_design(archive(study.loop_subject(grid.point(point), index)), false);
            if (design.has_value() && !design.value.starts) {
                return true;
            }
        }
    }
    return false;
}

MissingWork find_missing_work(const Study& study, const Archive& archive, const Point& point) {
    MissingWork work;
    const PointResults results = read_point(study, archive, point, [&](const LoopResults& loop) {
        if (loop.design.is_missing()) {
            work.tasks.push_back({Quantity::design, point.index, loop.controller});
        }
        add_evaluations(study, point, loop, work);
        const std::size_t cases = loop.controller > Grid::lqr ? study.grid().condition_count() : 0;
        for (std::size_t at = 0; at < cases; ++at) {
            if (const Status status = loop.status(at).status; status != Status::not_requested) {
                work.count.by_status.at(static_cast<std::size_t>(status)) += 1;
            }
        }
    });
    for (const StoredResults::Items& stored : results.quantities) {
        const bool is_own = entry_of(stored.quantity).owner == Owner::point ||
                            study.grid().is_first(point, Axis::control_weight);
        if (auto items = missing_items(study, results, stored.quantity); !items.empty() && is_own) {
            work.tasks.push_back({stored.quantity, point.index, 0, std::move(items)});
        }
    }
    work.count.is_complete = work.tasks.empty() && work.checks.empty();
    return work;
}

}  // namespace sweep::study
