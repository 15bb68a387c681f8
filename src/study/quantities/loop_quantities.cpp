// What is evaluated on a closed loop, or on the uncontrolled flow.

#include "computing/workspace.hpp"
#include "table.hpp"

namespace sweep::study {
namespace {

Loop loop_of(const Item& item) { return {&item.task.design, item.workspace.point().reynolds()}; }

Condition condition_of(const Item& item) {
    return item.workspace.study().grid().condition(item.index);
}

/// The computation that is one function of the Evaluator.
template <auto function>
auto evaluate(const Item& item) {
    return (item.workspace.evaluator().*function)(loop_of(item), condition_of(item));
}

io::ArraySpec over_time(std::string name, std::string long_name) {
    return {.name = std::move(name), .long_name = std::move(long_name), .coordinate = "time"};
}

io::Axis sample_axis() { return counting_axis("sample", "sample in time", history_samples, 0); }

void list_growth(VariableList& list) {
    const auto add = [&](const io::ArraySpec& spec, double Growth::*member) {
        list.add_to_loops("", spec, list.conditions, each_item(Quantity::growth, member));
    };
    add({"teg", "worst-case transient energy growth"}, &Growth::energy);
    add({"teg_time", "time of the worst-case growth"}, &Growth::time);
    add({"growth_rate", "largest real part of an eigenvalue"}, &Growth::rate);
}

Coverage wants_refined_growth(const Study& study) {
    const bool everywhere = study.job().is_on("evaluate.check_resolution");
    return only_if(study.flow().has_grid(), everywhere ? Coverage::all : Coverage::recommended);
}

Result<Growth> compute_refined_growth(const Item& item) {
    Loop loop = loop_of(item);
    if (item.task.controller == Grid::lqr) {
        loop.design = &item.workspace.designer().refined_regulator();
    }
    Condition at = condition_of(item);
    at.refined = true;
    return item.workspace.evaluator().growth(loop, at);
}

void list_refined_growth(VariableList& list) {
    const std::string meaning = "relative change in growth at 1.5 times the points";
    list.add_to_designs({"design_teg_error", meaning + ", at the design condition"}, {},
                        [](const LoopResults& loop, const Cells& cells) {
                            cells.set(0, loop.resolution_error(loop.design_condition));
                        });
    const io::ArraySpec resolved =
        verdict_spec("resolved", "whether the growth holds at 1.5 times the points");
    const LoopFill judge = each_condition([](const LoopResults& loop, std::size_t at) {
        return to_cell(is_resolved(loop.resolution_error(at)));
    });
    if (wants_refined_growth(list.study) == Coverage::all) {
        list.add_to_loops("", {"teg_error", meaning}, list.conditions,
                          each_condition(&LoopResults::resolution_error));
        list.add_to_loops("", resolved, list.conditions, judge);
    } else {
        list.add_to_designs(resolved, list.conditions, judge);
    }
}

Coverage wants_curve(const Study& study) {
    return only_if(study.job().is_on("save.growth_curves"), Coverage::design_condition);
}

void list_curve(VariableList& list) {
    const auto add = [&](const io::ArraySpec& spec, std::vector<double> Curve::*member) {
        list.add_to_loops("growth_curves", spec, {sample_axis()},
                          each_entry(Quantity::curve, member));
    };
    add({"time", "time"}, &Curve::times);
    add(over_time("growth", "largest energy ratio"), &Curve::growth);
}

Coverage wants_perturbation(const Study& study) {
    return only_if(study.job().is_on("save.perturbations"), Coverage::design_condition);
}

void list_perturbation(VariableList& list) {
    const auto add = [&](const io::ArraySpec& spec, const Axes& axes, auto member, auto... get) {
        list.add_to_loops("perturbations", spec, axes,
                          each_entry(Quantity::perturbation, member, get...));
    };
    add({"time", "time"}, {sample_axis()}, &Perturbation::times);
    add(over_time("energy", "energy of the optimal perturbation"), {sample_axis()},
        &Perturbation::energy);
    const io::Axis height{"y", "height", io::NumberType::float64, list.study.flow().heights};
    for (const Part& part : parts()) {
        const auto add_part = [&](const std::string& name, const io::Axis& axis, auto member) {
            add({name + part.suffix, name + " of the optimal perturbation" + part.words}, {axis},
                member, part.of);
        };
        add_part("state", list.state, &Perturbation::state);
        if (list.study.flow().has_grid()) {
            add_part("u", height, &Perturbation::u);
            add_part("v", height, &Perturbation::v);
            add_part("w", height, &Perturbation::w);
        }
        add(over_time("actuation" + part.suffix, "actuation" + part.words),
            {list.actuator, sample_axis()}, &Perturbation::actuation, part.of);
    }
}

}  // namespace

std::vector<QuantityEntry> loop_quantities() {
    return {{Quantity::growth, "growth", Owner::loop, 0.015, 0.04, &evaluate<&Evaluator::growth>,
             [](const Study&) { return Coverage::all; }, list_growth},
            {Quantity::refined_growth, "resolution check", Owner::loop, 0.05, 0.15,
             compute_refined_growth, wants_refined_growth, list_refined_growth},
            {Quantity::curve, "growth curve", Owner::loop, 1, 0.04, &evaluate<&Evaluator::curve>,
             wants_curve, list_curve},
            {Quantity::perturbation, "optimal perturbation", Owner::loop, 1, 0.04,
             &evaluate<&Evaluator::perturbation>, wants_perturbation, list_perturbation}};
}

}  // namespace sweep::study
