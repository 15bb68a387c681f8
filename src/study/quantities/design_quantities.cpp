// Designs, and the trials of the search that chooses their sensors.

#include "computing/workspace.hpp"
#include "table.hpp"

namespace sweep::study {
namespace {

const Controller& controller_of(const Item& item) {
    return item.workspace.study().grid().controllers().at(item.task.controller);
}

Result<Design> compute_design(const Item& item) {
    const Task& task = item.task;
    if (task.search_status.status != Status::pending) {
        return {task.search_status};
    }
    return item.workspace.designer().design(controller_of(item),
                                            task.sets.empty() ? Rows{} : task.sets.front());
}

void list_design(VariableList& list) {
    const LoopFill cost = [](const LoopResults& loop, const Cells& cells) {
        cells.set(0, loop.design.value.cost);
    };
    list.add_to_designs({"cost", "cost at the design condition"}, {}, cost);
    list.of_loops.push_back(
        {"", Scope::lqr, {"cost_lqr", "cost of LQR at the design condition"}, {}, cost});

    const std::vector<double>& counts = list.study.grid().values(Axis::sensors);
    const io::Axis slot = counting_axis(
        "slot", "sensor slot", counts.empty() ? 0 : static_cast<std::size_t>(counts.back()), 0);
    for (const SensorField& field : sensor_fields(list.study.flow())) {
        list.add_to_designs(field.spec, {slot},
                            [get = field.get](const LoopResults& loop, const Cells& cells) {
                                cells.set_all(loop.design.value.sensors, get);
                            });
    }
    if (list.study.flow().chooses_actuators) {
        list.add_to_designs(whole("actuator_column", "column of B, from 0", -1), {list.actuator},
                            [](const LoopResults& loop, const Cells& cells) {
                                cells.set_all(loop.design.value.actuators);
                            });
    }
    for (const Part& part : parts()) {
        const auto fill = [of = part.of, slots = slot.size()](const LoopResults& loop,
                                                              const Cells& cells) {
            const Design& design = loop.design.value;
            const std::size_t rows = design.actuators.size();
            for (std::size_t row = 0; row < rows && !design.gain.empty(); ++row) {
                for (std::size_t column = 0; column < design.sensors.size(); ++column) {
                    cells.set(row * slots + column, of(design.gain[column * rows + row]));
                }
            }
        };
        list.add_to_designs({"gain" + part.suffix, "feedback gain" + part.words},
                            {list.actuator, slot}, fill);
    }
}

Result<SearchStart> start_search(const Item& item) {
    return item.workspace.searcher().start(controller_of(item), item.index);
}

template <bool confirm>
Result<Score> score_trial(const Item& item) {
    return item.workspace.searcher().score(controller_of(item), item.task.sets.at(item.index),
                                           confirm);
}

}  // namespace

std::vector<QuantityEntry> design_quantities() {
    const auto search_step = [](Quantity code, double seconds, double setup,
                                const Computation& step) {
        QuantityEntry entry{code, "sensor search", Owner::search, seconds, setup, step};
        entry.has_own_planner = true;
        return entry;
    };
    return {{Quantity::design, "design", Owner::design, 0.15, 0.3, compute_design, nullptr,
             list_design},
            search_step(Quantity::search_start, 0.2, 0.3, start_search),
            search_step(Quantity::screening, 0.012, 0.3, score_trial<false>),
            search_step(Quantity::confirmation, 0.15, 0.4, score_trial<true>)};
}

}  // namespace sweep::study
