#include "task.hpp"

#include <fmt/core.h>

#include "hash.hpp"

namespace sweep::study {
namespace {

/// What the results of a quantity belong to.
enum class Owner { design, evaluation, ranking, balancing, search };

struct Traits {
    Owner owner;
    std::string_view name;
};

Traits traits_of(Quantity quantity) {
    switch (quantity) {
        case Quantity::design:
            return {Owner::design, "design"};
        case Quantity::growth:
            return {Owner::evaluation, "growth"};
        case Quantity::refined_growth:
            return {Owner::evaluation, "resolution check"};
        case Quantity::curve:
            return {Owner::evaluation, "growth curve"};
        case Quantity::perturbation:
            return {Owner::evaluation, "optimal perturbation"};
        case Quantity::ranking:
            return {Owner::ranking, "column norms"};
        case Quantity::hankel_values:
            return {Owner::balancing, "Hankel values"};
        case Quantity::truncation_error:
            return {Owner::balancing, "truncation error"};
        case Quantity::search_start:
        case Quantity::screening:
        case Quantity::confirmation:
            return {Owner::search, "sensor search"};
        case Quantity::history:
        case Quantity::snapshot:
            break;
    }
    throw std::logic_error("no Task has this quantity");
}

std::string describe_loop(const Study& study, std::size_t index) {
    if (index == Grid::open || index == Grid::lqr) {
        return index == Grid::open ? "the uncontrolled flow" : "LQR";
    }
    const Controller& controller = study.grid().controllers()[index];
    return fmt::format("{} with {} sensors", study.job().design.methods[controller.method].name,
                       controller.sensors);
}

}  // namespace

std::uint64_t design_stamp(const Design& design) {
    return hash_of(design.sensors, design.actuators, design.gain).low;
}

Subject subject_of(const Study& study, const Task& task) {
    const Point point = study.grid().point(task.point);
    switch (traits_of(task.quantity).owner) {
        case Owner::ranking:
            return study.ranking_subject(point);
        case Owner::balancing:
            return study.balancing_subject(point);
        case Owner::search:
            return study.search_subject(point, task.controller);
        default:
            return study.loop_subject(point, task.controller);
    }
}

std::vector<std::uint64_t> tags_of(const Study& study, const Task& task) {
    std::vector<std::uint64_t> tags(task.items.begin(), task.items.end());
    if (task.quantity == Quantity::screening || task.quantity == Quantity::confirmation) {
        for (std::uint64_t& tag : tags) {
            tag = hash_of(task.sets.at(tag)).low;
        }
    }
    if (traits_of(task.quantity).owner == Owner::evaluation) {
        const std::uint64_t stamp = design_stamp(task.design);
        for (std::uint64_t& tag : tags) {
            tag = study.condition_tag(tag) ^ stamp;
        }
    }
    return tags;
}

std::string describe(const Study& study, const Task& task) {
    const Traits traits = traits_of(task.quantity);
    const Point point = study.grid().point(task.point);
    std::string text = fmt::format("the {}", traits.name);
    if (traits.owner == Owner::design || traits.owner == Owner::evaluation) {
        text += " of " + describe_loop(study, task.controller);
    }
    if (!study.job().has_own_plant()) {
        text += fmt::format(" at ({}, {})", point.alpha, point.beta);
    }
    return point.reynolds > 0 ? fmt::format("{} for Re = {}", text, point.reynolds) : text;
}

}  // namespace sweep::study
