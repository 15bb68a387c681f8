// What a plant says of the weight and the delay that suit it, and the analysis of its library
// behind the methods "ce" and "bt".

#include "computing/workspace.hpp"
#include "table.hpp"

namespace sweep::study {
namespace {

/// The error norms reach at least the paper's largest design, whatever the job's counts.
constexpr double least_highest_order = 32;

Coverage wants_weight(const Study& study) { return only_if(study.chooses_weight()); }

/// For a plant that nothing stabilises any weight serves, since its designs will say so.
Result<Number> choose_weight(const Item& item) {
    PlantFamily& plants = item.workspace.plants();
    const control::Plant plant = plants.plant(plants.coarse(item.workspace.point().reynolds()));
    try {
        return {{Status::ok}, {control::automatic_weight(plant)}};
    } catch (const control::NotStabilisable&) {
        return {{Status::ok}, {control::natural_weight(plant)}};
    }
}

Coverage wants_least_delay(const Study& study) {
    return only_if(study.job().design.delay == 0 && !study.job().design.methods.empty());
}

Result<Number> find_least_delay(const Item& item) {
    return {{Status::ok}, {item.workspace.plants().least_delay(item.workspace.point().reynolds())}};
}

Coverage wants_ranking(const Study& study) {
    return only_if(study.job().is_on("save.column_norms"));
}

Result<Ranking> rank_library(const Item& item) {
    DesignProblem& problem = item.workspace.designer().whole();
    const selection::Ranking& ranking = problem.ranking();
    return {{Status::ok},
            {pick(problem.library(), arma::conv_to<Rows>::from(ranking.order)),
             {ranking.norms.begin(), ranking.norms.end()}}};
}

void list_ranking(VariableList& list) {
    const Flow& flow = list.study.flow();
    const io::Axis rank = counting_axis("rank", "rank by column norm",
                                        flow.library(list.study.grid().largest_point()).size(), 1);
    list.add_to_points("column_norms", {"norm", "norm of the sensor's column of the gain"}, {rank},
                       each_entry(Quantity::ranking, &Ranking::norms));
    for (const SensorField& field : sensor_fields(flow)) {
        list.add_to_points("column_norms", field.spec, {rank},
                           each_entry(Quantity::ranking, &Ranking::sensors, field.get));
    }
}

const control::Balancing& balancing_of(const Item& item) {
    return item.workspace.designer().whole().balanced().balancing();
}

Coverage wants_errors(const Study& study) { return only_if(study.job().is_on("save.error_norms")); }

Coverage wants_hankel_values(const Study& study) {
    return study.job().is_on("save.hankel_values") ? Coverage::all : wants_errors(study);
}

Result<HankelValues> compute_hankel_values(const Item& item) {
    const control::Balancing& balancing = balancing_of(item);
    return {{Status::ok},
            {{balancing.hankel_values.begin(), balancing.hankel_values.end()},
             static_cast<std::uint32_t>(balancing.unstable.dynamics.n_rows)}};
}

void list_hankel_values(VariableList& list) {
    list.add_to_points("balancing", {"hankel_value", "Hankel singular value"}, {list.state},
                       each_entry(Quantity::hankel_values, &HankelValues::values));
    list.add_to_points("balancing", whole("unstable_modes", "modes kept outside the balancing", -1),
                       {}, each_item(Quantity::hankel_values, &HankelValues::unstable_modes));
}

std::size_t count_orders(const Study& study) {
    const std::vector<double>& counts = study.job().values(Axis::sensors);
    return static_cast<std::size_t>(
               std::max(least_highest_order, counts.empty() ? 0 : counts.back())) +
           1;
}

/// There is no model of an order above the number of balanced states.
Result<TruncationError> compute_error(const Item& item) {
    const control::Balancing& balancing = balancing_of(item);
    if (item.index > balancing.hankel_values.n_elem) {
        return {{Status::not_requested}};
    }
    const control::SystemNorms norms = control::truncation_error(balancing, item.index);
    return {{Status::ok}, {norms.h2, norms.h_infinity}};
}

void list_errors(VariableList& list) {
    const io::Axis order =
        counting_axis("order", "balanced states kept", count_orders(list.study), 0);
    list.add_to_points("balancing", {"error_h2", "H2 norm of the truncation error"}, {order},
                       each_item(Quantity::truncation_error, &TruncationError::h2));
    list.add_to_points("balancing", {"error_hinf", "H-infinity norm of the truncation error"},
                       {order},
                       each_item(Quantity::truncation_error, &TruncationError::h_infinity));
}

}  // namespace

std::vector<QuantityEntry> plant_quantities() {
    return {{Quantity::control_weight, "control weight", Owner::plant, 0.2, 0, choose_weight,
             wants_weight},
            {Quantity::least_delay, "time scale", Owner::plant, 0.02, 0, find_least_delay,
             wants_least_delay},
            {Quantity::ranking, "column norms", Owner::point, 0.02, 0.3, rank_library,
             wants_ranking, list_ranking},
            {Quantity::hankel_values, "Hankel values", Owner::plant, 0.02, 0.3,
             compute_hankel_values, wants_hankel_values, list_hankel_values},
            {Quantity::truncation_error, "truncation error", Owner::plant, 0.025, 0.3,
             compute_error, wants_errors, list_errors, count_orders}};
}

}  // namespace sweep::study
