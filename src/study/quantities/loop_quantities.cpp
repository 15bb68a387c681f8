// What is evaluated on a closed loop, or on the uncontrolled flow.

#include "computing/workspace.hpp"
#include "table.hpp"

namespace sweep::study {
namespace {

Loop loop_of(const Item& item) {
    return {&item.task.design, item.workspace.point().reynolds(), &item.workspace.designer()};
}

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

    const auto add_converged = [&](const io::ArraySpec& spec, double Growth::*member) {
        list.add_to_loops("", spec, list.conditions,
                          each_condition([member](const LoopResults& loop, std::size_t at) {
                              return loop.converged(at).value.*member;
                          }));
    };
    add_converged({"teg_converged", "worst-case growth as the points go to infinity"},
                  &Growth::energy);
    add_converged({"teg_converged_time", "time of the converged growth"}, &Growth::time);
}

Coverage wants_converged_growth(const Study& study) { return only_if(study.flow().has_grid()); }

void list_resolved(VariableList& list) {
    list.add_to_loops(
        "", verdict_spec("resolved", "whether the growth is within 1% of the converged growth"),
        list.conditions, each_condition([](const LoopResults& loop, std::size_t at) {
            return to_cell(loop.resolved(at));
        }));
}

Coverage wants_refined_growth(const Study& study) {
    const bool everywhere = study.job().is_on("evaluate.check_resolution");
    return only_if(study.flow().has_grid(), everywhere ? Coverage::all : Coverage::recommended);
}

Result<Growth> compute_refined_growth(const Item& item) {
    Condition at = condition_of(item);
    at.points = refined_points(item.workspace.study().job().flow.points);
    return item.workspace.evaluator().growth(loop_of(item), at);
}

void list_refined_growth(VariableList& list) {
    const std::string meaning = "relative change in growth at 1.5 times the points";
    list.add_to_designs({"design_teg_error", meaning + ", at the design condition"}, {},
                        [](const LoopResults& loop, const Cells& cells) {
                            cells.set(0, loop.resolution_error(loop.design_condition));
                        });
    if (wants_refined_growth(list.study) == Coverage::all) {
        list.add_to_loops("", {"teg_error", meaning}, list.conditions,
                          each_condition(&LoopResults::resolution_error));
    }
}

Coverage wants_margins(const Study& study) {
    return study.job().is_on("evaluate.margins") ? Coverage::all : Coverage::recommended;
}

/// The delay margin below which a design is fragile.
double least_delay(const Study& study, const LoopResults& design) {
    if (study.job().design.delay > 0) {
        return study.job().design.delay;
    }
    if (study.flow().has_grid()) {
        return least_channel_delay;
    }
    const Growth lqr = design.lqr->growth(design.design_condition).value;
    return least_share_of_peak_time * (lqr.time > 0 ? lqr.time : -1 / lqr.rate);
}

void list_margins(VariableList& list) {
    const auto add = [&](const io::ArraySpec& spec, double Margins::*member) {
        list.add_to_designs(spec, list.conditions, each_item(Quantity::margins, member));
    };
    add({"delay_margin", "least further delay that makes the loop unstable"}, &Margins::delay);
    add({"calibration_margin", "error in each sensor's gain that is sure to leave the loop stable"},
        &Margins::calibration);
    add({"teg_sensor_lost", "worst growth with any one sensor reading zero"},
        &Margins::sensor_lost);
    add({"noise_energy", "mean energy under unit white noise on every sensor"},
        &Margins::noise_energy);

    io::ArraySpec spec = flag("fragile", "which margins are too small for a rig",
                              std::array{"unknown", "none", "delay", "calibration", "both"}, -1);
    spec.first_flag = -1;
    list.add_to_designs(
        spec, {}, [&study = list.study](const LoopResults& loop, const Cells& cells) {
            if (const auto& item = loop.items(Quantity::margins)[loop.design_condition];
                item.has_value()) {
                const auto& margins = std::any_cast<const Margins&>(item.value);
                cells.set(0, static_cast<double>(fragility(margins, least_delay(study, loop))));
            }
        });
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
    return {{Quantity::growth, "growth", Owner::loop, 0.006, 0.012, &evaluate<&Evaluator::growth>,
             [](const Study&) { return Coverage::all; }, list_growth},
            {.code = Quantity::converged_growth,
             .name = "converged growth",
             .owner = Owner::loop,
             .seconds = 0.002,
             .setup_seconds = 0.002,
             .computation = &evaluate<&Evaluator::converged_growth>,
             .wanted = wants_converged_growth,
             .list_variables = list_resolved,
             .rides_with = Quantity::growth},
            {Quantity::refined_growth, "resolution check", Owner::loop, 0.015, 0.035,
             compute_refined_growth, wants_refined_growth, list_refined_growth},
            {.code = Quantity::margins,
             .name = "margins",
             .owner = Owner::loop,
             .seconds = 0.06,
             .setup_seconds = 0,
             .computation = &evaluate<&Evaluator::margins>,
             .wanted = wants_margins,
             .list_variables = list_margins,
             .needs_sensors = true},
            {Quantity::curve, "growth curve", Owner::loop, 1, 0.04, &evaluate<&Evaluator::curve>,
             wants_curve, list_curve},
            {Quantity::perturbation, "optimal perturbation", Owner::loop, 1, 0.04,
             &evaluate<&Evaluator::perturbation>, wants_perturbation, list_perturbation}};
}

}  // namespace sweep::study
