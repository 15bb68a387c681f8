#include "task.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "records/hash.hpp"
#include "table.hpp"

namespace sweep::study {
namespace {

std::string describe_loop(const Study& study, std::size_t index) {
    if (index == Grid::open || index == Grid::lqr) {
        return index == Grid::open ? "the uncontrolled flow" : "LQR";
    }
    const Controller& controller = study.grid().controllers()[index];
    return fmt::format(
        "{} with {} sensors{}", study.job().design.methods[controller.method].name,
        controller.sensors(),
        controller.order() > 0 ? fmt::format(" and order {}", controller.order()) : "");
}

}  // namespace

Task task_at(const Point& point, Quantity quantity, std::size_t controller,
             std::vector<std::uint32_t> items) {
    return {.quantity = quantity,
            .point = point.index,
            .controller = controller,
            .items = std::move(items),
            .weight = point.weight()};
}

Point point_of(const Study& study, const Task& task) {
    Point point = study.grid().point(task.point);
    if (study.chooses_weight()) {
        point[Axis::control_weight] = task.weight;
    }
    return point;
}

bool needs_weight(const Task& task) {
    const Owner owner = entry_of(task.quantity).owner;
    return owner == Owner::loop ? task.controller != Grid::open : owner != Owner::plant;
}

std::uint64_t design_stamp(const DesignRecord& design) {
    return hash_of(design.sensors, design.actuators, design.gain).low;
}

bool awaits_search(const Study& study, const Task& task) {
    const Controller& controller = study.grid().controllers()[task.controller];
    return task.quantity == Quantity::design && controller.kind == LoopKind::output_feedback &&
           study.job().design.methods[controller.method].selection == job::Selection::search;
}

Subject subject_of(const Study& study, const Task& task) {
    const Point point = point_of(study, task);
    switch (entry_of(task.quantity).owner) {
        case Owner::point:
            return study.point_subject(point);
        case Owner::plant:
            return study.plant_subject(point);
        case Owner::search:
            return study.search_subject(point, task.controller);
        default:
            return study.loop_subject(point, task.controller);
    }
}

std::vector<std::uint64_t> tags_of(const Study& study, const Task& task) {
    std::vector<std::uint64_t> tags(task.items.begin(), task.items.end());
    const Owner owner = entry_of(task.quantity).owner;
    if (owner == Owner::search && !task.sets.empty()) {
        for (std::uint64_t& tag : tags) {
            tag = hash_of(task.sets.at(tag)).low;
        }
    }
    if (owner == Owner::loop) {
        const std::uint64_t stamp = design_stamp(task.design);
        for (std::uint64_t& tag : tags) {
            tag = study.condition_tag(tag) ^ stamp;
        }
    }
    return tags;
}

std::string describe(const Study& study, const Task& task, std::uint64_t tag) {
    const QuantityEntry& entry = entry_of(task.quantity);
    const Point point = study.grid().point(task.point);
    std::string text = fmt::format("the {}", entry.name);
    if (entry.owner == Owner::design || entry.owner == Owner::loop) {
        text += " of " + describe_loop(study, task.controller);
    }
    if (study.flow().has_wavenumbers) {
        text += fmt::format(" at ({}, {})", point.alpha(), point.beta());
    }
    if (point.reynolds() > 0) {
        text += fmt::format(" for Re = {}", point.reynolds());
        if (entry.owner == Owner::loop) {
            const std::vector<std::uint64_t> tags = tags_of(study, task);
            const std::uint32_t item = task.items.at(std::ranges::find(tags, tag) - tags.begin());
            text += fmt::format(", evaluated at Re = {},", study.grid().condition(item).reynolds());
        }
    }
    return text;
}

}  // namespace sweep::study
