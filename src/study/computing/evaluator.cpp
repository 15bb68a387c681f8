#include "evaluator.hpp"

#include <algorithm>
#include <cmath>

#include "designer.hpp"
#include "sweep/control/margins.hpp"

namespace sweep::study {
namespace {

/// With the models and the designer's share, this keeps a rank under 200 MB at 101 points.
constexpr double analyser_budget_bytes = 48e6;
/// An analyser holds up to three complex matrices of the plant's size.
constexpr double analyser_bytes_per_entry = 48;
/// Larger plants go over the budget rather than lose a usual sweep over Reynolds numbers.
constexpr double fewest_analysers = 12;
constexpr double most_analysers = 1024;

Result<Growth> judge(const control::Growth& growth) {
    if (std::isnan(growth.energy) || std::isnan(growth.growth_rate)) {
        throw std::runtime_error("the growth is not a number");
    }
    const Growth value{growth.energy, growth.time, growth.growth_rate};
    if (std::isinf(growth.energy)) {
        return {{Status::unstable}, value};
    }
    if (!growth.converged) {
        return {{Status::not_converged,
                 "the scan over time used up its budget, so the growth is only a lower bound"},
                value};
    }
    return {{Status::ok}, value};
}

}  // namespace

std::size_t kept_conditions(std::size_t states) {
    const double bytes = analyser_bytes_per_entry * std::pow(static_cast<double>(states), 2);
    return static_cast<std::size_t>(
        std::clamp(analyser_budget_bytes / bytes, fewest_analysers, most_analysers));
}

Evaluator::Evaluator(const Study& study, PlantFamily& plants, const Point& point)
    : plants_(&plants),
      inputs_(study.flow().inputs),
      points_(study.job().flow.points),
      has_grid_(study.flow().has_grid()),
      // An offset in beta can double the states.
      analysers_(kept_conditions(
          study.flow().states(point) *
          (study.job().axes[Axis::beta_offset].in_results && point.beta() == 0 ? 2 : 1))),
      coarser_analysers_(static_cast<std::size_t>(fewest_analysers)),
      finer_analysers_(static_cast<std::size_t>(fewest_analysers)) {}

arma::cx_mat Evaluator::state_gain(const Loop& loop, const Condition& at) {
    const bool anew = at.points != 0 && loop.design->sensors.empty();
    const Design& design =
        anew ? loop.designer->regulator_at(loop.design_reynolds, at.points) : *loop.design;
    const arma::cx_mat stored = to_matrix(design.gain, design.rows());
    if (design.sensors.empty()) {
        return plants_->adopt_gain(stored, loop.design_reynolds, at);
    }
    const arma::cx_mat gain = control::through_feedthrough(stored, feedthrough(loop, at));
    const arma::uword order = design.order();
    const arma::cx_mat rows = arma::join_rows(
        gain.head_cols(design.sensors.size()) * plants_->outputs(design.sensors, at),
        gain.tail_cols(order));
    arma::cx_mat whole(inputs_, rows.n_cols, arma::fill::zeros);
    whole.rows(to_indices(design.actuators)) = rows.head_rows(design.actuators.size());
    return arma::join_cols(whole, rows.tail_rows(order));
}

arma::cx_mat Evaluator::feedthrough(const Loop& loop, const Condition& at) {
    const arma::cx_mat direct = plants_->feedthrough(loop.design->sensors, at);
    return direct.is_empty() ? direct : direct.cols(to_indices(loop.design->actuators));
}

control::OpenLoop Evaluator::system(const Loop& loop, const Condition& at) {
    control::Plant plant = plants_->plant(at);
    plant.inputs = arma::cx_mat(plant.inputs.cols(to_indices(loop.design->actuators)));
    return {plant, plants_->outputs(loop.design->sensors, at), feedthrough(loop, at)};
}

control::Plant Evaluator::closed(const Loop& loop, const Condition& at) {
    if (loop.is_open()) {
        return plants_->uncontrolled(at);
    }
    control::Plant whole =
        control::augmented({plants_->plant(at), {}}, loop.design->order()).plant();
    whole.dynamics += whole.inputs * state_gain(loop, at);
    return whole;
}

control::Response Evaluator::response(const Loop& loop, const Condition& at) {
    if (loop.is_open() || loop.design->order() > 0) {
        const control::Plant whole = closed(loop, at);
        return control::Response(whole.dynamics, whole.hidden, whole.sample_time);
    }
    const auto make = [&] { return control::GrowthAnalyser(plants_->plant(at)); };
    auto& others = at.points < points_ ? coarser_analysers_ : finer_analysers_;
    return {(at.points == 0 ? analysers_ : others).get(at, make), state_gain(loop, at)};
}

Result<Growth> Evaluator::delayed_growth(const Loop& loop, const Condition& at) {
    const control::OpenLoop plant = system(loop, at);
    const control::ControlLaw law = to_law(*loop.design, at);
    const control::Growth growth = control::loop_growth(plant, law);
    if (std::isnan(growth.energy)) {
        return {{Status::unresolved,
                 "the loop is too fast for a model of this delay; set design.delay to it"}};
    }
    if (std::isinf(growth.energy)) {  // Its rate alone may stay unknown.
        const double rate = control::unstable_growth(plant, law).growth_rate;
        return {{Status::unstable}, {growth.energy, absent, rate}};
    }
    return judge(growth);
}

Condition Evaluator::seen(const Loop& loop, const Condition& at) const {
    return plants_->read_by(*loop.design, loop.design->sensors.empty() ? at.without_delay() : at);
}

Result<Growth> Evaluator::grid_growth(const Loop& loop, const Condition& given) {
    const Condition at = seen(loop, given);
    return at[Axis::delay] == 0 ? judge(response(loop, at).worst_case()) : delayed_growth(loop, at);
}

channel::ClosedChannel Evaluator::closed_channel(const Loop& loop, const Condition& at) {
    return plants_->closed_channel(*loop.design, seen(loop, at),
                                   std::bind_front(&Evaluator::response, this, loop));
}

channel::ConvergedGrowth Evaluator::converge(const channel::ClosedChannel& channel) {
    try {
        return plants_->converged_growth(channel);
    } catch (const std::runtime_error& error) {
        // A model that defeats the numerics would do so on every retry.
        return {.obstacle = error.what()};
    }
}

Result<Growth> Evaluator::growth(const Loop& loop, const Condition& at) {
    if (!has_grid_) {
        return grid_growth(loop, at);
    }
    const auto [found, witness, obstacle] = converge(closed_channel(loop, at));
    const Growth value{found.energy, found.time, found.growth_rate};
    if (!obstacle.empty()) {
        return {{Status::unresolved, "the growth is not established: " + obstacle}, value};
    }
    return {{std::isinf(found.energy) ? Status::unstable : Status::ok}, value};
}

double Evaluator::established_growth(const Loop& loop, const Condition& at) {
    const Result<Growth> found = growth(loop, at);
    const bool is_sure = found.status == Status::ok || found.status == Status::unstable;
    return is_sure ? found.value.energy : absent;
}

Result<Margins> Evaluator::margins(const Loop& loop, const Condition& at) {
    const control::Margins found =
        control::margins(system(loop, seen(loop, at)), to_law(*loop.design, at));
    return {{Status::ok}, {found.delay, found.calibration, found.noise_energy}};
}

Result<Number> Evaluator::sensor_lost(const Loop& loop, const Condition& at) {
    const control::OpenLoop plant = system(loop, seen(loop, at));
    const control::ControlLaw law = to_law(*loop.design, at);
    if (!control::DelayStability(plant, law.gain).is_stable(law.delay)) {
        return {{Status::ok}, {arma::datum::inf}};
    }
    const auto growth_of = [&](const control::ControlLaw& rest) {
        Design lesser = *loop.design;
        lesser.gain = to_values(rest.gain);
        return established_growth({&lesser, loop.design_reynolds}, at);
    };
    return {{Status::ok}, {control::growth_with_a_sensor_lost(plant, law, growth_of)}};
}

}  // namespace sweep::study
