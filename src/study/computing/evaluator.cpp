#include "evaluator.hpp"

#include <algorithm>
#include <cmath>

#include "design_problem.hpp"

namespace sweep::study {
namespace {

/// With the models and the designer's share, this keeps a rank under 200 MB at 101 points.
constexpr double analyser_budget_bytes = 48e6;
/// An analyser holds about three complex matrices of the plant's size.
constexpr double analyser_bytes_per_entry = 48;
/// Larger plants go over the budget rather than lose a usual sweep over Reynolds numbers.
constexpr double fewest_analysers = 12;
constexpr double most_analysers = 1024;

/// A history ends when the slowest mode has decayed, or the fastest grown, by this exponent.
constexpr double last_exponent = 3;
/// High gains put a spike about five decades before that time.
constexpr double history_span = 1e6;
/// A history has at least this factor in time before the peak and after it.
constexpr double peak_margin = 5;

/// 0, then times that are evenly spaced in their logarithm, one of them moved onto the peak.
arma::vec history_times(const Growth& growth) {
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
    if (has_peak) {
        times(arma::abs(arma::log(times / growth.time)).eval().index_min()) = growth.time;
    }
    return arma::join_cols(arma::vec{0.0}, times);
}

std::vector<double> to_list(const arma::vec& values) { return {values.begin(), values.end()}; }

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
      // An offset in beta can double the states.
      analysers_(kept_conditions(
          study.flow().states(point) *
          (study.job().axes[Axis::beta_offset].in_results && point.beta() == 0 ? 2 : 1))),
      refined_analysers_(static_cast<std::size_t>(fewest_analysers)) {}

arma::cx_mat Evaluator::state_gain(const Loop& loop, const Condition& at) {
    const Design& design = *loop.design;
    const arma::cx_mat gain = to_matrix(design.gain, design.actuators.size());
    if (design.sensors.empty()) {
        return plants_->adopt_gain(gain, loop.design_reynolds, at);
    }
    const arma::cx_mat outputs = plants_->outputs(design.sensors, at);
    arma::cx_mat whole(inputs_, outputs.n_cols, arma::fill::zeros);
    whole.rows(to_indices(design.actuators)) = gain * outputs;
    return whole;
}

arma::cx_mat Evaluator::dynamics(const Loop& loop, const Condition& at) {
    if (loop.is_open()) {
        return plants_->uncontrolled(at);
    }
    const control::Plant plant = plants_->plant(at);
    return plant.dynamics + plant.inputs * state_gain(loop, at);
}

Result<Growth> Evaluator::growth(const Loop& loop, const Condition& at) {
    if (loop.is_open()) {
        return judge(control::worst_case_growth(plants_->uncontrolled(at)));
    }
    const control::GrowthAnalyser& analyser =
        (at.refined ? refined_analysers_ : analysers_).get(at, [&] {
            return control::GrowthAnalyser(plants_->plant(at));
        });
    return judge(analyser.worst_case(state_gain(loop, at)));
}

Result<Curve> Evaluator::curve(const Loop& loop, const Condition& at) {
    const arma::vec times = history_times(growth(loop, at).value);
    return {{Status::ok},
            {to_list(times), to_list(control::growth_curve(dynamics(loop, at), times))}};
}

Result<Perturbation> Evaluator::perturbation(const Loop& loop, const Condition& at) {
    const Result<Growth> peak = growth(loop, at);
    Result<Perturbation> result{{peak.status, peak.reason}};
    if (peak.status == Status::unstable) {
        return result;
    }
    const arma::cx_mat closed = dynamics(loop, at);
    const arma::vec times = history_times(peak.value);
    arma::cx_vec initial = control::optimal_perturbation(closed, peak.value.time);
    const arma::cx_mat history = control::free_response(closed, initial, times);
    result.value.times = to_list(times);
    result.value.energy = to_list(arma::sum(arma::square(arma::abs(history))).t());

    if (loop.is_open()) {
        initial.resize(plants_->plant(at).dynamics.n_rows);  // the walls are at rest
        result.value.actuation.resize(inputs_ * history_samples);
    } else {
        const arma::cx_mat rows = plants_->actuation(state_gain(loop, at), at);
        const arma::cx_mat actuation = rows.rows(to_indices(loop.design->actuators)) * history;
        result.value.actuation = to_values(actuation.st());
    }
    plants_->store_state(initial, at, result.value);
    return result;
}

}  // namespace sweep::study
