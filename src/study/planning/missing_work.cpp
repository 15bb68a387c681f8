#include "missing_work.hpp"

#include <algorithm>

#include "estimates/effort.hpp"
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

/// Each series will feature one design. How many others need their margins, only the run shows.
void foresee_margins(const Study& study, const Point& point, MissingWork& work) {
    const Grid& grid = study.grid();
    const std::size_t last = grid.controllers().size() - 1;
    const std::size_t series = last > Grid::lqr ? grid.controllers().back().series + 1 : 0;
    const std::size_t items = series * grid.served_conditions(point.reynolds()).size();
    for (const QuantityEntry& entry : quantity_table()) {
        if (entry.coverage(study) == Coverage::featured) {
            work.stages.add(study, point, entry.code, last, items,
                            work.count.is_complete ? items : 0);
        }
    }
}

}  // namespace

void CaseStages::add(const Study& study, const Point& point, Quantity quantity,
                     std::size_t controller, std::size_t wanted, std::size_t done) {
    const QuantityEntry& entry = entry_of(quantity);
    const bool is_tuning =
        entry.owner == Owner::design &&
        guess_tuning_units(study, point, study.grid().controllers()[controller]) > 0;
    const bool is_counted = is_tuning || entry.owner == Owner::loop;
    const double each = guess_item_seconds(study, point, quantity, controller);
    Stage& stage = is_tuning                                 ? tunings
                   : follows_verdicts(entry.coverage(study)) ? margins
                                                             : evaluations;
    stage += {.done = is_counted ? done : 0,
              .total = is_counted ? wanted : 0,
              .seconds_done = each * static_cast<double>(done),
              .seconds = each * static_cast<double>(wanted)};
}

CaseStages& CaseStages::operator+=(const CaseStages& more) {
    evaluations += more.evaluations;
    tunings += more.tunings;
    margins += more.margins;
    return *this;
}

/// The plant and its uncontrolled flow are the same at every control weight, and that flow over all
/// its conditions also at every design Reynolds number.
bool is_computed_at(const Study& study, const Point& point, Quantity quantity,
                    std::size_t controller) {
    const QuantityEntry& entry = entry_of(quantity);
    const bool is_open = entry.owner == Owner::loop && controller == Grid::open;
    if (is_open && entry.coverage(study) == Coverage::all &&
        !study.grid().is_first(point, Axis::design_reynolds)) {
        return false;
    }
    return !(is_open || entry.owner == Owner::plant) ||
           study.grid().is_first(point, Axis::control_weight);
}

void add_evaluations(const Study& study, const LoopResults& loop, MissingWork& work) {
    for (const StoredResults::Items& stored : loop.quantities) {
        if (!is_computed_at(study, loop.point, stored.quantity, loop.controller)) {
            continue;
        }
        const bool can_evaluate = entry_of(stored.quantity).can_evaluate(loop.design);
        const bool gainless = loop.design.status == Status::no_stabilising_gain && !can_evaluate;
        const bool is_check = follows_verdicts(stored.coverage);
        std::vector<std::uint32_t> items = missing_items(stored);
        if (!is_check) {
            const std::size_t wanted =
                stored.results.size() -
                std::ranges::count(stored.results, Status::not_requested, &ResultStatus::status);
            work.stages.add(study, loop.point, stored.quantity, loop.controller, wanted,
                            wanted - (gainless ? 0 : items.size()));
        }
        if (!items.empty() && can_evaluate) {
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
        task.design =
            study.grid()
                .controllers()[controller]
                .design(find_result<DesignRecord>(payloads, Quantity::design, 0, --earlier))
                .value;
    }
    return task;
}

MissingWork find_missing_work(const Study& study, const Archive& archive, const Point& point) {
    MissingWork work;
    const PointResults results = read_point(study, archive, point, [&](const LoopResults& loop) {
        if (loop.design.is_missing()) {
            work.tasks.push_back(design_task(study, archive, loop.point, loop.controller));
        }
        if (loop.controller != Grid::open) {
            work.stages.add(study, point, Quantity::design, loop.controller, 1,
                            loop.design.is_missing() ? 0 : 1);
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
        if (!is_computed_at(study, point, stored.quantity, 0)) {
            continue;
        }
        std::vector<std::uint32_t> items = missing_items(stored);
        work.stages.add(study, point, stored.quantity, 0, stored.results.size(),
                        stored.results.size() - items.size());
        if (!items.empty()) {
            work.tasks.push_back(task_at(results.point, stored.quantity, 0, std::move(items)));
        }
    }
    if (study.chooses_weight() && results.point.weight() == job::automatic_weight) {
        std::erase_if(work.tasks, needs_weight);
    }
    work.count.is_complete = work.tasks.empty() && work.checks.empty();
    foresee_margins(study, point, work);
    return work;
}

}  // namespace sweep::study
