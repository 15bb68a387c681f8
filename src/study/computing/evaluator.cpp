#include "evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "designer.hpp"
#include "sweep/control/margins.hpp"
#include "sweep/study/verdicts.hpp"

namespace sweep::study {
namespace {

/// With the models and the designer's share, this keeps a rank under 200 MB at 101 points.
constexpr double analyser_budget_bytes = 48e6;
/// An analyser holds up to three complex matrices of the plant's size.
constexpr double analyser_bytes_per_entry = 48;
/// Larger plants go over the budget rather than lose a usual sweep over Reynolds numbers.
constexpr double fewest_analysers = 12;
constexpr double most_analysers = 1024;

/// The flow's own peaks come later than this.
constexpr double spike_time = 1;

/// A history ends when the slowest mode has decayed, or the fastest grown, by this exponent.
constexpr double last_exponent = 3;
/// High gains put a spike about five decades before that time.
constexpr double history_span = 1e6;
/// A history has at least this factor in time before the peak and after it.
constexpr double peak_margin = 5;

/// 0, then times that are evenly spaced in their logarithm, one of them moved onto the peak.
/// With a sample time they are whole steps, and at least one step apart.
arma::vec history_times(const Growth& growth, double step) {
    const bool has_peak = growth.time > 0;
    const double decay_time = last_exponent / std::abs(growth.rate);
    double last = std::isfinite(decay_time) ? decay_time : 1;
    double first = last / history_span;
    if (has_peak) {
        // A mode that barely decays would push the peak into a corner.
        last = std::clamp(last, peak_margin * growth.time, history_span * growth.time);
        first = std::min(last / history_span, growth.time / peak_margin);
    }
    arma::vec times = arma::logspace(std::log10(first), std::log10(last), history_samples - 1);
    for (arma::uword k = 0; k < times.n_elem && step > 0; ++k) {
        times(k) = step * std::max(std::round(times(k) / step),
                                   k == 0 ? 1 : std::round(times(k - 1) / step) + 1);
    }
    if (has_peak) {
        times(arma::abs(arma::log(times / growth.time)).eval().index_min()) = growth.time;
    }
    return arma::join_cols(arma::vec{0.0}, times);
}

std::vector<double> to_list(const arma::vec& values) { return {values.begin(), values.end()}; }

control::Response respond(const control::Plant& loop) {
    return control::Response(loop.dynamics, loop.hidden, loop.sample_time);
}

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

std::string explain_difference(const Growth& on_grid, const Growth& limit,
                               const std::string& key_of_gain) {
    if (std::isinf(on_grid.energy) || std::isinf(limit.energy)) {
        return std::isinf(limit.energy)
                   ? "the loop is stable only on this grid; raise flow.points or " + key_of_gain
                   : "the loop is unstable only on this grid; raise flow.points";
    }
    return (limit.energy > on_grid.energy ? limit : on_grid).time < spike_time
               ? "a high gain makes an early spike too thin for the grid; raise " + key_of_gain
               : "the grid is too coarse for the flow's own peak; raise flow.points";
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
      key_of_gain_(study.job().design.objective == job::Objective::cost ? "design.control_weight"
                                                                        : "design.delay"),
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

control::Response& Evaluator::response(const Loop& loop, const Condition& at) {
    return last_response_.get({at, encode(*loop.design, loop.design_reynolds)}, [&] {
        if (loop.is_open() || loop.design->order() > 0) {
            return respond(closed(loop, at));
        }
        const auto make = [&] { return control::GrowthAnalyser(plants_->plant(at)); };
        auto& others = at.points < points_ ? coarser_analysers_ : finer_analysers_;
        return control::Response((at.points == 0 ? analysers_ : others).get(at, make),
                                 state_gain(loop, at));
    });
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

Result<Growth> Evaluator::growth(const Loop& loop, const Condition& given) {
    const Condition at = loop.seen(given);
    if (at[Axis::delay] == 0) {
        return judge(response(loop, at).worst_case());
    }
    return last_delayed_.get({at, encode(*loop.design)}, [&] { return delayed_growth(loop, at); });
}

Result<Growth> Evaluator::converged_growth(const Loop& loop, const Condition& at) {
    const Result<Growth> on_grid = growth(loop, at);
    // Another grid would take the place of this one's, which is asked for again.
    std::optional<control::Response> own;
    if (loop.seen(at)[Axis::delay] == 0) {
        own = response(loop, at.without_delay());
    }
    channel::ConvergedGrowth limit;
    try {
        limit = plants_->converged_growth(*loop.design, loop.seen(at), [&](const Condition& there) {
            return there.points == 0 && own ? *own : response(loop, there);
        });
    } catch (const std::runtime_error& error) {
        // Another grid that defeats the numerics would do so on every retry.
        limit.obstacle = error.what();
    }
    if (std::isnan(limit.energy)) {
        return {{Status::unresolved, "the converged growth is not known: " + limit.obstacle}};
    }
    Result<Growth> result{{std::isinf(limit.energy) ? Status::unstable : Status::ok},
                          {limit.energy, limit.time}};
    if (is_resolved(resolution_error(result, on_grid)) != Verdict::yes) {
        result.reason = explain_difference(on_grid.value, result.value, key_of_gain_);
    }
    return result;
}

Result<Margins> Evaluator::margins(const Loop& loop, const Condition& at) {
    const control::Margins found = control::margins(system(loop, at), to_law(*loop.design, at));
    return {{Status::ok}, {found.delay, found.calibration, found.sensor_lost, found.noise_energy}};
}

Result<Curve> Evaluator::curve(const Loop& loop, const Condition& at) {
    const control::Plant whole = closed(loop, at);
    const arma::vec times = history_times(growth(loop, at).value, whole.sample_time);
    return {{Status::ok}, {to_list(times), to_list(respond(whole).curve(times))}};
}

Result<Perturbation> Evaluator::perturbation(const Loop& loop, const Condition& at) {
    const Result<Growth> peak = growth(loop, at);
    Result<Perturbation> result{{peak.status, peak.reason}};
    if (peak.status == Status::unstable) {
        return result;
    }
    const control::Plant whole = closed(loop, at);
    const arma::vec times = history_times(peak.value, whole.sample_time);
    const arma::uword states = whole.dynamics.n_rows - whole.hidden;
    arma::cx_vec initial = respond(whole).optimal_at(peak.value.time);
    const arma::cx_mat history =
        control::Response(whole.dynamics, 0, whole.sample_time).history(initial, times);
    result.value.times = to_list(times);
    result.value.energy =
        to_list(arma::sum(arma::square(arma::abs(history.head_rows(states)))).t());

    if (loop.is_open()) {
        result.value.actuation.resize(inputs_ * history_samples);
    } else {
        const arma::cx_mat rows = plants_->actuation(state_gain(loop, at), at);
        const arma::cx_mat actuation =
            rows.rows(to_indices(loop.design->actuators)) * history.head_rows(rows.n_cols);
        result.value.actuation = to_values(actuation.st());
    }
    // The walls of the uncontrolled flow are at rest, as is a compensator.
    initial.resize(plants_->plant(at).dynamics.n_rows);
    plants_->store_state(initial, at, result.value);
    return result;
}

}  // namespace sweep::study
