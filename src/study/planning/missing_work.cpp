#include "missing_work.hpp"

#include <algorithm>

#include "quantities/table.hpp"

namespace sweep::study {
namespace {

std::vector<std::uint32_t> missing_items(const StoredResults::Items& stored) {
    std::vector<std::uint32_t> items;
    for (std::uint32_t item = 0; item < stored.results.size(); ++item) {
        if (stored.results[item].is_missing()) {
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

void add_evaluations(const Study& study, const LoopResults& loop, MissingWork& work) {
    const bool gainless = loop.design.status == Status::no_stabilising_gain;
    for (const StoredResults::Items& stored : loop.quantities) {
        if (loop.controller == Grid::open &&
            !computes_open_loop(study.grid(), loop.point, stored.coverage)) {
            continue;
        }
        const bool is_check = follows_verdicts(stored.coverage);
        std::vector<std::uint32_t> items = missing_items(stored);
        if (!is_check) {
            const std::size_t wanted =
                stored.results.size() -
                std::ranges::count(stored.results, Status::not_requested, &ResultStatus::status);
            work.count.evaluations += wanted;
            work.count.evaluations_done += wanted - (gainless ? 0 : items.size());
        }
        if (!items.empty() && loop.design.has_value()) {
            (is_check ? work.checks : work.tasks)
                .emplace_back(
                    task_at(loop.point, stored.quantity, loop.controller, std::move(items)))
                .design = loop.design.value;
        }
    }
}

std::vector<Task> find_missing_checks(const Study& study, const Archive& archive,
                                      const Point& point) {
    MissingWork work;
    const auto visit = [&](const LoopResults& loop) { add_evaluations(study, loop, work); };
    std::ignore = read_point(study, archive, point, visit, true);
    return work.checks;
}

Task design_task(const Study& study, const Archive& archive, const Point& point,
                 std::size_t controller) {
    Task task = task_at(point, Quantity::design, controller);
    const std::vector<std::string> payloads = archive(study.loop_subject(point, controller));
    for (Revision earlier = revision_of(Quantity::design);
         earlier > 0 && task.design.gain.empty();) {
        task.design = find_result<Design>(payloads, Quantity::design, 0, --earlier).value;
    }
    return task;
}

MissingWork find_missing_work(const Study& study, const Archive& archive, const Point& point) {
    MissingWork work;
    const PointResults results = read_point(study, archive, point, [&](const LoopResults& loop) {
        if (loop.design.is_missing()) {
            work.tasks.push_back(design_task(study, archive, loop.point, loop.controller));
        }
        add_evaluations(study, loop, work);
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
        if (auto items = missing_items(stored); !items.empty() && is_own) {
            work.tasks.push_back(task_at(results.point, stored.quantity, 0, std::move(items)));
        }
    }
    if (study.chooses_weight() && results.point.weight() == job::automatic_weight) {
        std::erase_if(work.tasks, needs_weight);
    }
    work.count.is_complete = work.tasks.empty() && work.checks.empty();
    return work;
}

}  // namespace sweep::study
