#include <algorithm>
#include <cmath>
#include <functional>

#include "coordinates.hpp"
#include "sweep/control/response.hpp"
#include "sweep/dns/initial.hpp"

namespace sweep::dns {
namespace {

/// Spikes of the feedback are over by this time, and the flow's own peak comes later.
constexpr double earliest_peak = 1;
/// The scan goes on, in stretches of this many doublings of the time, until the growth is below 1.
/// Samples are about 1% of the time apart, a tenth of the beat of two waves as late as t = 100.
constexpr double stretch_octaves = 3;
constexpr arma::uword stretch_samples = 193;
constexpr double latest_peak = 1e6;
/// Peaks this close to the highest sample may turn out higher still.
constexpr double rival_share = 0.98;
constexpr int refinements = 3;
constexpr arma::uword refinement_samples = 21;
/// An unstable mode that has grown by exp of this has outrun all the others.
constexpr double unstable_exponent = 20;
/// This follows a delay up to a frequency of 10 / delay, far above those of a stable loop.
constexpr int pade_order = 10;

/// E / E0 at some times.
using Curve = std::function<arma::vec(const arma::vec&)>;

struct Peak {
    double time = earliest_peak;
    double growth = 0;
};

Peak refine_peak(const Curve& curve, double from, double to) {
    Peak peak;
    for (int round = 0; round < refinements; ++round) {
        const arma::vec times = arma::linspace(from, to, refinement_samples);
        const arma::vec growth = curve(times);
        const arma::uword best = growth.subvec(1, times.n_elem - 2).index_max() + 1;
        peak = {times(best), growth(best)};
        from = times(best - 1);
        to = times(best + 1);
    }
    return peak;
}

/// The highest local maximum after t = 1, or the value at t = 1 if the growth only falls.
Peak flow_peak(const Curve& curve) {
    arma::vec times{earliest_peak};
    arma::vec growth = curve(times);
    do {
        const arma::vec octaves = arma::linspace(0, stretch_octaves, stretch_samples);
        const arma::vec next = times.back() * arma::exp2(octaves.tail(stretch_samples - 1));
        times = arma::join_cols(times, next);
        growth = arma::join_cols(growth, curve(next));
    } while (growth.back() >= 1 && times.back() < latest_peak);

    std::vector<arma::uword> tops;
    for (arma::uword k = 1; k + 1 < times.n_elem; ++k) {
        if (growth(k) > growth(k - 1) && growth(k) >= growth(k + 1)) {
            tops.push_back(k);
        }
    }
    if (tops.empty()) {
        return {earliest_peak, growth(0)};
    }
    const double highest = growth(arma::uvec(tops)).max();
    Peak best;
    for (const arma::uword k : tops) {
        if (growth(k) >= rival_share * highest) {
            const Peak peak = refine_peak(curve, times(k - 1), times(k + 1));
            best = peak.growth > best.growth ? peak : best;
        }
    }
    return best;
}

/// On the states of `model`. Those of the controller, its hardware and its delay follow, and are
/// hidden. A simulation reads its start, which the worst case may have to miss.
control::Plant linear_loop(const Setup& setup, const channel::Model& model, bool is_worst_case) {
    const Place place = find_mode(setup.domain, setup.wavenumber);
    for (const Feedback& given : setup.feedback) {
        const Place own = find_mode(setup.domain, given.wavenumber);
        if (own.mode != place.mode) {
            continue;
        }
        const Feedback feedback = own.conjugate == place.conjugate ? given : conjugate(given);
        const control::System plant = model.system(feedback.sensors, setup.reynolds);
        const arma::cx_mat gain = feedback.gain.rows(moving_rows(setup, feedback.order()));
        if (feedback.is_lqr()) {
            return {plant.dynamics + plant.inputs * (gain * model.to_both_walls()), {}};
        }
        const control::System whole = control::augmented(
            control::equipped(plant, is_worst_case
                                         ? channel::for_sensors(feedback.hardware, feedback.sensors)
                                         : feedback.hardware),
            {gain, feedback.delay}, pade_order);
        return {.dynamics = whole.closed(gain),
                .inputs = {},
                .sample_time = whole.sample_time,
                .hidden = whole.hidden};
    }
    return {model.uncontrolled(setup.reynolds), {}};
}

}  // namespace

Optimal find_optimal(const Setup& setup) {
    validate(setup);
    const channel::Model model = moving_model_at(setup, setup.wavenumber);
    const control::Plant loop = linear_loop(setup, model, true);
    control::Response response(loop.dynamics, loop.hidden, loop.sample_time);
    const control::Growth worst = response.worst_case();
    Peak peak{worst.time, worst.energy};
    if (std::isinf(worst.energy)) {
        peak.time =
            unstable_exponent / std::max(worst.growth_rate, unstable_exponent / latest_peak);
    } else if (worst.time < earliest_peak) {
        peak = flow_peak(std::bind_front(&control::Response::curve, &response));
    }
    const arma::mat to_both = model.to_both_walls();
    const Optimal optimal{
        to_both * arma::cx_vec(arma::resize(response.optimal_at(peak.time), to_both.n_cols, 1)),
        peak.time, peak.growth};
    return loop.sample_time > 0 && std::isfinite(peak.growth) ? follow(setup, optimal.state)
                                                              : optimal;
}

Optimal follow(const Setup& setup, const arma::cx_vec& state) {
    validate(setup);
    const channel::Model model = moving_model_at(setup, setup.wavenumber);
    const control::Plant loop = linear_loop(setup, model, false);
    control::Response response(loop.dynamics, 0, loop.sample_time);
    if (arma::real(linalg::exponents(response.eigenvalues(), loop.sample_time)).max() >= 0) {
        return {state, arma::datum::nan, arma::datum::inf};
    }
    const arma::cx_vec initial =
        arma::resize(model.to_both_walls().t() * state, loop.dynamics.n_rows, 1);
    const Peak peak = flow_peak([&](const arma::vec& times) -> arma::vec {
        const arma::cx_mat history = response.history(initial, times);
        return arma::sum(arma::square(arma::abs(history.head_rows(initial.n_elem - loop.hidden))))
            .t();
    });
    return {state, peak.time, peak.growth};
}

}  // namespace sweep::dns
