#include "evaluator.hpp"

#include <algorithm>
#include <cmath>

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
/// So many analysers of up to so many points take 20 MB.
constexpr std::size_t most_small_analysers = 48;
constexpr int most_small_points = 50;

Result<Growth> to_result(const control::Judgement& judgement) {
    const auto& [growth, obstacle] = judgement;
    const Growth value{growth.energy, growth.time, growth.growth_rate};
    if (!obstacle.empty()) {
        return {{Status::unresolved, obstacle}, value};
    }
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

ResultStatus status_of(const control::ForcedGains& gains) {
    if (!gains.obstacle.empty()) {
        return {Status::unresolved, gains.obstacle};
    }
    return {std::isinf(gains.variance) ? Status::unstable : Status::ok};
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
      // An offset in beta can double the states.
      analysers_(kept_conditions(
          study.flow().states(point) *
          (study.job().axes[Axis::beta_offset].in_results && point.beta() == 0 ? 2 : 1))),
      coarser_analysers_(static_cast<std::size_t>(fewest_analysers)),
      finer_analysers_(static_cast<std::size_t>(fewest_analysers)),
      small_analysers_(most_small_analysers) {}

PlantItself Evaluator::at_hand(const Wiring& wiring, const Condition& at) {
    const auto kept = [this](const Condition& there) {
        auto& others = there.points <= most_small_points ? small_analysers_
                       : there.points < points_          ? coarser_analysers_
                                                         : finer_analysers_;
        return (there.points == 0 ? analysers_ : others).get(there, [&] {
            return control::GrowthAnalyser(plants_->plant(there));
        });
    };
    return {*plants_, inputs_, kept, wiring, at};
}

Result<Growth> Evaluator::growth(const Evaluation& loop) {
    return to_result(judge(loop.wiring, loop.at)->growth(loop.law));
}

Result<Growth> Evaluator::grid_growth(const Evaluation& loop) {
    return to_result(at_hand(loop.wiring, loop.at).growth(loop.law));
}

Result<ForcedGains> Evaluator::forced(const Evaluation& loop) {
    const control::ForcedGains gains = judge(loop.wiring, loop.at)->forced(loop.law);
    return {status_of(gains), {gains.variance, gains.resolvent, gains.frequency}};
}

Result<Curve> Evaluator::resolvent_curve(const Evaluation& loop) {
    const control::ForcedGains gains = judge(loop.wiring, loop.at)->forced(loop.law);
    Result<Curve> found{status_of(gains)};
    if (found.status == Status::ok) {
        const arma::mat curve = control::resolvent_curve(gains, frequency_samples);
        found.value = {to_list(curve.col(0)), to_list(curve.col(1))};
    }
    return found;
}

Result<Margins> Evaluator::margins(const Evaluation& loop) {
    const control::Margins found = control::margins(judge(loop.wiring, loop.at)->plant(), loop.law);
    // A reading is the mean of white noise over its interval.
    const double step = loop.wiring.hardware.sample_time;
    return {{Status::ok},
            {found.delay, found.calibration, found.noise_energy / (step > 0 ? step : 1)}};
}

Result<Number> Evaluator::sensor_lost(const Evaluation& loop) {
    const std::unique_ptr<FlowJudge> real = judge(loop.wiring, loop.at);
    const control::System plant = real->plant();
    if (!control::DelayStability(plant, loop.law.gain).is_stable(loop.law.delay)) {
        return {{Status::ok}, {arma::datum::inf}};
    }
    const auto growth_of = [&](const control::ControlLaw& rest) {
        return real->growth(rest).established();
    };
    return {{Status::ok}, {control::growth_with_a_sensor_lost(plant, loop.law, growth_of)}};
}

}  // namespace sweep::study
