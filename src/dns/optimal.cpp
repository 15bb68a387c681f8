#include <algorithm>
#include <cmath>

#include "coordinates.hpp"
#include "modes.hpp"
#include "sweep/control/growth.hpp"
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

struct Peak {
    double time = earliest_peak;
    double growth = 0;
};

Peak refine_peak(const arma::cx_mat& dynamics, double from, double to) {
    Peak peak;
    for (int round = 0; round < refinements; ++round) {
        const arma::vec times = arma::linspace(from, to, refinement_samples);
        const arma::vec growth = control::growth_curve(dynamics, times);
        const arma::uword best = growth.subvec(1, times.n_elem - 2).index_max() + 1;
        peak = {times(best), growth(best)};
        from = times(best - 1);
        to = times(best + 1);
    }
    return peak;
}

/// The highest local maximum after t = 1, or the value at t = 1 if the growth only falls.
Peak flow_peak(const arma::cx_mat& dynamics) {
    arma::vec times{earliest_peak};
    arma::vec growth = control::growth_curve(dynamics, times);
    do {
        const arma::vec octaves = arma::linspace(0, stretch_octaves, stretch_samples);
        const arma::vec next = times.back() * arma::exp2(octaves.tail(stretch_samples - 1));
        times = arma::join_cols(times, next);
        growth = arma::join_cols(growth, control::growth_curve(dynamics, next));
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
            const Peak peak = refine_peak(dynamics, times(k - 1), times(k + 1));
            best = peak.growth > best.growth ? peak : best;
        }
    }
    return best;
}

arma::cx_mat linear_loop(const Setup& setup) {
    const std::size_t mode = find_mode(setup.domain, setup.wavenumber).mode;
    const channel::Model model = model_at(setup, setup.wavenumber);
    for (const auto& [wavenumber, gain] : setup.feedback) {
        if (find_mode(setup.domain, wavenumber).mode == mode) {
            // The model of the conjugate mode is the conjugate, and so is its gain.
            const bool opposite = wavenumber.alpha * setup.wavenumber.alpha < 0 ||
                                  wavenumber.beta * setup.wavenumber.beta < 0;
            const control::Plant plant = model.plant(setup.reynolds);
            return plant.dynamics + plant.inputs * (opposite ? arma::conj(gain) : gain).eval();
        }
    }
    return model.uncontrolled(setup.reynolds);
}

}  // namespace

Optimal find_optimal(const Setup& setup) {
    validate(setup);
    const arma::cx_mat dynamics = linear_loop(setup);
    const control::Growth worst = control::worst_case_growth(dynamics);
    Peak peak{worst.time, worst.energy};
    if (std::isinf(worst.energy)) {
        peak.time =
            unstable_exponent / std::max(worst.growth_rate, unstable_exponent / latest_peak);
    } else if (worst.time < earliest_peak) {
        peak = flow_peak(dynamics);
    }
    Optimal optimal{control::optimal_perturbation(dynamics, peak.time), peak.time, peak.growth};
    optimal.state.resize(model_at(setup, setup.wavenumber).plant(setup.reynolds).dynamics.n_rows);
    return optimal;
}

}  // namespace sweep::dns
