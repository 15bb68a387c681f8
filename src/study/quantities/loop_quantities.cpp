// What is evaluated on a closed loop, or on the uncontrolled flow.

#include "evaluation.hpp"
#include "sweep/channel/histories.hpp"

namespace sweep::study {
namespace {

io::ArraySpec over_time(std::string name, std::string long_name) {
    return {.name = std::move(name), .long_name = std::move(long_name), .coordinate = "time"};
}

io::Axis sample_axis() { return counting_axis("sample", "sample in time", history_samples, 0); }

Coverage wants_growth(const Study& study) { return only_if(study.flow().is_exact); }
Coverage wants_converged_growth(const Study& study) { return only_if(!study.flow().is_exact); }

void list_growth(VariableList& list) {
    const auto add = [&](const io::ArraySpec& spec, double Growth::*member, bool if_established) {
        list.add_to_loops(
            "", spec, list.conditions, each_condition([=](const LoopResults& loop, std::size_t at) {
                const Result<Growth> growth = loop.growth(at);
                return growth.has_value() || !if_established ? growth.value.*member : absent;
            }));
    };
    add({"teg", "worst-case transient energy growth"}, &Growth::energy, false);
    add({"teg_time", "time of the worst-case growth"}, &Growth::time, false);
    add({"growth_rate", "largest real part of an eigenvalue"}, &Growth::rate, false);
    add({"teg_converged", "worst-case growth where it is established to 1%"}, &Growth::energy,
        true);
    add({"teg_converged_time", "time of the established growth"}, &Growth::time, true);
}

Coverage wants_grid_growth(const Study& study) {
    return only_if(!study.flow().is_exact && study.job().is_on("evaluate.check_resolution"));
}

void list_grid_growth(VariableList& list) {
    const auto error = [](const LoopResults& loop, std::size_t at) {
        return resolution_error(loop.growth(at), loop.item<Growth>(Quantity::grid_growth, at));
    };
    list.add_to_loops("", {"teg_grid", "worst-case growth on the job's grid"}, list.conditions,
                      each_item(Quantity::grid_growth, &Growth::energy));
    list.add_to_loops("", {"teg_error", "relative error of the growth on the job's grid"},
                      list.conditions, each_condition(error));
    list.add_to_loops("", verdict_spec("resolved", "whether the job's grid has the growth to 1%"),
                      list.conditions,
                      each_condition([error](const LoopResults& loop, std::size_t at) {
                          return to_cell(is_resolved(error(loop, at)));
                      }));
}

template <Coverage by_default>
Coverage wants_margins(const Study& study) {
    return study.job().is_on("evaluate.margins") ? Coverage::all : by_default;
}

void list_margins(VariableList& list) {
    const auto add = [&](const io::ArraySpec& spec, double Margins::*member) {
        list.add_to_designs(spec, list.conditions, each_item(Quantity::margins, member));
    };
    add({"delay_margin", "least further delay that makes the loop unstable"}, &Margins::delay);
    add({"calibration_margin", "error in each sensor's gain that is sure to leave the loop stable"},
        &Margins::calibration);
    add({"noise_energy", "mean energy under unit white noise on every sensor"},
        &Margins::noise_energy);
}

void list_sensor_lost(VariableList& list) {
    list.add_to_designs({"teg_sensor_lost", "worst growth with any one sensor reading zero"},
                        list.conditions, each_item(Quantity::sensor_lost, &Number::value));
}

Coverage wants_curve(const Study& study) {
    return only_if(study.job().is_on("save.growth_curves"), Coverage::design_condition);
}

void list_curve(VariableList& list) {
    const auto add = [&](const io::ArraySpec& spec, std::vector<double> Curve::*member) {
        list.add_to_loops("growth_curves", spec, {sample_axis()},
                          each_entry(Quantity::curve, member));
    };
    add({"time", "time"}, &Curve::places);
    add(over_time("growth", "largest energy ratio"), &Curve::ratios);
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
    const io::Axis node = counting_axis("node", "height among those that show its layers",
                                        channel::fine_height_count, 0);
    if (list.study.flow().has_grid) {
        add({"fine_y", "height"}, {node}, &Perturbation::fine_heights);
    }
    for (const Part& part : parts()) {
        const auto add_part = [&](const std::string& name, const io::Axis& axis, auto member) {
            add({.name = name + part.suffix,
                 .long_name = name + " of the optimal perturbation" + part.words,
                 .coordinate = &axis == &node ? "fine_y" : ""},
                {axis}, member, part.of);
        };
        add_part("state", list.state, &Perturbation::state);
        if (list.study.flow().has_grid) {
            add_part("u", height, &Perturbation::u);
            add_part("v", height, &Perturbation::v);
            add_part("w", height, &Perturbation::w);
            add_part("fine_u", node, &Perturbation::fine_u);
            add_part("fine_v", node, &Perturbation::fine_v);
            add_part("fine_w", node, &Perturbation::fine_w);
        }
        add(over_time("actuation" + part.suffix, "actuation" + part.words),
            {list.actuator, sample_axis()}, &Perturbation::actuation, part.of);
    }
}

}  // namespace

std::vector<QuantityEntry> loop_quantities() {
    const auto of_sensors = [](QuantityEntry entry) {
        entry.needs_sensors = true;
        return entry;
    };
    return {{Quantity::growth, "growth", Owner::loop, 0.006, 0.012, &evaluate<&Evaluator::growth>,
             wants_growth, list_growth},
            {Quantity::converged_growth, "growth", Owner::loop, 0.008, 0.014,
             &evaluate<&Evaluator::growth>, wants_converged_growth, list_growth},
            {Quantity::grid_growth, "growth on the grid", Owner::loop, 0.006, 0.012,
             &evaluate<&Evaluator::grid_growth>, wants_grid_growth, list_grid_growth},
            of_sensors({Quantity::margins, "margins", Owner::loop, 0.06, 0,
                        &evaluate<&Evaluator::margins>, wants_margins<Coverage::shortlisted>,
                        list_margins}),
            of_sensors({Quantity::sensor_lost, "growth with a sensor lost", Owner::loop, 0.1, 0,
                        &evaluate<&Evaluator::sensor_lost>, wants_margins<Coverage::featured>,
                        list_sensor_lost}),
            {Quantity::curve, "growth curve", Owner::loop, 0.1, 0.04, &evaluate<&Evaluator::curve>,
             wants_curve, list_curve},
            {Quantity::perturbation, "optimal perturbation", Owner::loop, 0.06, 0.04,
             &evaluate<&Evaluator::perturbation>, wants_perturbation, list_perturbation}};
}

}  // namespace sweep::study
