// Designs, and the trials of the search that chooses their sensors.

#include "computing/actuator_choice.hpp"
#include "sweep/linalg/singular.hpp"
#include "table.hpp"

namespace sweep::study {
namespace {

const Controller& controller_of(const Item& item) {
    return item.workspace.study().grid().controllers().at(item.task.controller);
}

/// Gains that differ by less than this share have the same growth to the accuracy that it is given
/// with, and rounding alone moves them almost as much. The second is the cost's tolerance.
constexpr double same_gain = 5e-3;
constexpr double same_cost = 1e-4;

bool is_same_design(const DesignRecord& one, const DesignRecord& other) {
    return one.sensors == other.sensors && one.actuators == other.actuators &&
           one.gain.size() == other.gain.size() &&
           std::abs(one.cost / other.cost - 1) <= same_cost &&
           arma::norm(arma::cx_vec(one.gain) - arma::cx_vec(other.gain)) <=
               same_gain * arma::norm(arma::cx_vec(other.gain));
}

/// A gain that a new revision finds again keeps its bits, and so all that was computed with it.
Result<DesignRecord> compute_design(const Item& item) {
    const Task& task = item.task;
    if (task.search_status.status != Status::pending) {
        return {task.search_status};
    }
    const Controller& controller = controller_of(item);
    const Rows found = task.sets.empty() ? Rows{} : task.sets.front();
    Result<DesignRecord> design = item.workspace.study().has_fewer_actuators(controller)
                                      ? design_with_actuators(item.workspace, controller, found)
                                      : item.workspace.designer().design(controller, found);
    if (is_same_design(design.value, task.design)) {
        design.value.gain = task.design.gain;
        design.value.cost = task.design.cost;
    }
    return design;
}

/// The rows or columns of a design's gain that belong to its signals, or else to its states.
struct Side {
    io::Axis axis;
    bool is_of_states;

    /// The first, how many the design has, and how many cells they fill with their padding.
    [[nodiscard]] std::array<std::size_t, 3> span(std::size_t signals, std::size_t order) const {
        return is_of_states ? std::array{signals, order, axis.size()}
                            : std::array{std::size_t{0}, signals, signals};
    }
};

void list_block(VariableList& list, const std::string& group, const io::ArraySpec& spec,
                const Side& rows, const Side& columns) {
    for (const Part& part : parts()) {
        const auto fill = [=](const LoopResults& loop, const Cells& cells) {
            const Design& design = loop.design.value;
            const auto [top, height, tall] = rows.span(design.actuators.size(), design.order);
            const auto [left, width, wide] = columns.span(design.sensors.size(), design.order);
            for (std::size_t row = 0; row < tall && !design.gain.empty(); ++row) {
                for (std::size_t column = 0; column < wide; ++column) {
                    const std::size_t entry = (left + column) * design.rows() + top + row;
                    cells.set(row * columns.axis.size() + column,
                              row < height && column < width ? part.of(design.gain[entry]) : 0);
                }
            }
        };
        list.of_loops.push_back({group,
                                 Scope::design,
                                 {spec.name + part.suffix, spec.long_name + part.words},
                                 {rows.axis, columns.axis},
                                 fill});
    }
}

void list_gains(VariableList& list, const io::Axis& slot) {
    const Side actuators{list.actuator, false};
    const Side sensors{slot, false};
    list_block(list, "", {"gain", "feedback gain"}, actuators, sensors);
    list.add_to_designs(
        {"gain_norm", "largest singular value of the feedback gain"}, {},
        [](const LoopResults& loop, const Cells& cells) {
            if (const Design& design = loop.design.value; !design.gain.empty()) {
                const arma::SizeMat size(design.actuators.size(), design.sensors.size());
                cells.set(0,
                          linalg::svd(to_matrix(design.gain, design.rows())(0, 0, size)).values(0));
            }
        });
    if (const auto order = static_cast<std::size_t>(list.study.grid().values(Axis::order).back())) {
        const Side to{counting_axis("to_state", "compensator state that changes", order, 0), true};
        const Side from{counting_axis("from_state", "compensator state that acts", order, 0), true};
        list_block(list, "compensator", {"a", "dynamics of the compensator"}, to, from);
        list_block(list, "compensator", {"b", "gain from the sensors to its states"}, to, sensors);
        list_block(list, "compensator", {"c", "gain from its states to the inputs"}, actuators,
                   from);
    }
}

void list_design(VariableList& list) {
    const LoopFill cost = [](const LoopResults& loop, const Cells& cells) {
        cells.set(0, loop.design.value.cost);
    };
    list.add_to_designs({"cost", "cost at the design condition"}, {}, cost);
    list.of_loops.push_back(
        {"", Scope::lqr, {"cost_lqr", "cost of LQR at the design condition"}, {}, cost});

    const auto add_count = [&](const io::ArraySpec& spec, std::int32_t Starts::*member) {
        list.add_to_designs(spec, {}, [member](const LoopResults& loop, const Cells& cells) {
            if (const Starts& starts = loop.design.value.starts; starts.tried > 0) {
                cells.set(0, starts.*member);
            }
        });
    };
    add_count(whole("starts", "starting gains that the design tried", -1), &Starts::tried);
    add_count(whole("starts_agreed", "starts that ended within 0.1% of the cost", -1),
              &Starts::agreed);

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
    list_gains(list, slot);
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
    return {{Quantity::design, "design", Owner::design, 0.025, 0.2, compute_design, nullptr,
             list_design},
            search_step(Quantity::search_start, 0.05, 0.2, start_search),
            search_step(Quantity::screening, 0.01, 0.2, score_trial<false>),
            search_step(Quantity::confirmation, 0.1, 0.2, score_trial<true>)};
}

}  // namespace sweep::study
