// The Evaluator's results over time: growth curves and optimal perturbations.

#include <algorithm>
#include <cmath>

#include "design_problem.hpp"
#include "evaluator.hpp"

namespace sweep::study {
namespace {

/// A history ends when the slowest mode has decayed, or the fastest grown, by this exponent.
constexpr double last_exponent = 3;
/// High gains put a spike about five decades before that time.
constexpr double history_span = 1e6;
/// A history has at least this factor in time before the peak and after it.
constexpr double peak_margin = 5;

/// 0, then times that are evenly spaced in their logarithm, one of them moved onto the peak.
/// With a sample time they are whole steps, and at least one step apart.
arma::vec history_times(const control::Growth& growth, double step = 0) {
    const bool has_peak = growth.time > 0;
    const double decay_time = last_exponent / std::abs(growth.growth_rate);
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

}  // namespace

Result<Curve> Evaluator::curve(const Loop& loop, const Condition& at) {
    if (has_grid_) {
        const channel::ClosedChannel channel = closed_channel(loop, at);
        const channel::ConvergedGrowth limit = converge(channel);
        if (std::isnan(limit.growth.energy)) {
            return {{Status::unresolved, limit.obstacle}};
        }
        const arma::vec times = history_times(limit.growth);
        return {{Status::ok},
                {to_list(times), to_list(channel::converged_curve(channel, limit, times))}};
    }
    control::Response own = response(loop, at);
    const arma::vec times = history_times(own.worst_case(), plants_->plant(at).sample_time);
    return {{Status::ok}, {to_list(times), to_list(own.curve(times))}};
}

Result<Perturbation> Evaluator::channel_perturbation(const Loop& loop, const Condition& at) {
    const channel::ClosedChannel channel = closed_channel(loop, at);
    const channel::ConvergedGrowth limit = converge(channel);
    if (!std::isfinite(limit.growth.energy)) {
        return {{std::isnan(limit.growth.energy) ? Status::unresolved : Status::unstable}};
    }
    const arma::vec times = history_times(limit.growth);
    const channel::ConvergedOptimum found = channel::converged_optimum(channel, limit, times);
    return {{Status::ok},
            {.state = to_values(found.state),
             .u = to_values(found.on_grid.u),
             .v = to_values(found.on_grid.v),
             .w = to_values(found.on_grid.w),
             .fine_heights = to_list(found.fine_heights),
             .fine_u = to_values(found.fine.u),
             .fine_v = to_values(found.fine.v),
             .fine_w = to_values(found.fine.w),
             .times = to_list(times),
             .energy = to_list(found.energy),
             .actuation = to_values(found.blowing.st())}};
}

Result<Perturbation> Evaluator::perturbation(const Loop& loop, const Condition& at) {
    if (has_grid_) {
        return channel_perturbation(loop, at);
    }
    control::Response own = response(loop, at);
    const control::Growth peak = own.worst_case();
    if (std::isinf(peak.energy)) {
        return {{Status::unstable}};
    }
    const control::Plant whole = closed(loop, at);
    const arma::vec times = history_times(peak, whole.sample_time);
    const arma::cx_vec initial = own.optimal_at(peak.time);
    const arma::cx_mat history =
        control::Response(whole.dynamics, 0, whole.sample_time).history(initial, times);
    const arma::cx_mat measured = history.head_rows(history.n_rows - whole.hidden);

    Perturbation found;
    found.state = plants_->user_state(initial.head(initial.n_elem - loop.design->order()), at);
    found.times = to_list(times);
    found.energy = to_list(arma::sum(arma::square(arma::abs(measured))).t());
    if (loop.is_open()) {
        found.actuation.resize(inputs_ * history_samples);
    } else {
        const arma::cx_mat rows = state_gain(loop, at).rows(to_indices(loop.design->actuators));
        found.actuation = to_values((rows * history).st());
    }
    return {{Status::ok}, std::move(found)};
}

}  // namespace sweep::study
