#include "sweep/dns/initial.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "coordinates.hpp"
#include "modes.hpp"
#include "sweep/channel/basis.hpp"
#include "sweep/control/growth.hpp"
#include "sweep/linalg/random.hpp"

namespace sweep::dns {
namespace {

/// Spikes of the feedback are over by this time, and the flow's own peak comes later.
constexpr double earliest_peak = 1;
/// The scan goes on, in stretches of this many doublings of the time, until the growth is below 1.
/// The peak of a lightly damped wave is then 10 samples wide as late as t = 100.
constexpr double stretch_octaves = 3;
constexpr arma::uword stretch_samples = 193;
constexpr double latest_peak = 1e6;
/// Peaks this close to the highest sample may turn out higher still.
constexpr double rival_share = 0.98;
constexpr int refinements = 3;
constexpr arma::uword refinement_samples = 21;
/// An unstable mode that has grown by exp of this has outrun all the others.
constexpr double unstable_exponent = 20;

/// The noise has the first few functions of v and of eta, at wavenumbers up to a limit.
constexpr arma::uword noise_functions = 8;
constexpr double noise_wavenumber = 6.0001;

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

/// Random coefficients, a column for each mode, with unit energy in all. Each function has the same
/// expected energy. A mode's numbers depend on the seed and its indices alone.
arma::cx_mat unit_noise(const Domain& domain, std::size_t spared_mode, std::uint64_t seed) {
    const auto points = static_cast<arma::uword>(domain.points);
    const arma::uword count = std::min(noise_functions, points - 4);
    const arma::mat v = channel::velocity_basis(points).eval().head_cols(count);
    const arma::mat slopes = channel::derivative(v);
    const arma::mat eta = channel::vorticity_basis(points).eval().head_cols(count);

    const std::vector<Mode> modes = list_modes(domain);
    // In a tiny box even the longest waves may be past the limit.
    const double limit = std::max(
        noise_wavenumber, 1.5 * 2 * arma::datum::pi / std::min(domain.length_x, domain.length_z));
    arma::cx_mat noise(2 * points - 4, modes.size(), arma::fill::zeros);
    double energy = 0;
    for (std::size_t m = 1; m < modes.size(); ++m) {
        const double k2 = modes[m].k2();
        if (m == spared_mode || k2 > limit * limit) {
            continue;
        }
        const auto key = static_cast<std::uint64_t>(modes[m].x * 65536LL + modes[m].z);
        const arma::cx_mat random =
            linalg::seeded_matrix(noise_functions, 2, seed * 0x9e3779b97f4a7c15ULL + key);
        const std::array<arma::mat, 2> grams{
            channel::integrals(slopes, slopes) + k2 * channel::integrals(v, v),
            channel::integrals(eta, eta)};
        for (arma::uword part = 0; part < 2; ++part) {
            const arma::mat factor = arma::chol(arma::symmatu(grams[part] / (2 * k2)));
            const arma::cx_vec state = random.col(part).head(count);
            noise.col(m).subvec(part * (points - 2), arma::size(state)) =
                arma::inv(arma::trimatu(factor)) * state;
            energy += std::pow(arma::norm(state), 2);
        }
    }
    return noise / std::sqrt(energy);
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

State initial_state(const Setup& setup, const arma::cx_vec& shape, const Disturbance& disturbance) {
    validate(setup);
    const arma::mat map = to_coefficients(setup, setup.wavenumber);
    const double size = arma::norm(shape);
    if (shape.n_elem != map.n_cols || !std::isnormal(size)) {
        throw std::invalid_argument("the perturbation is not a nonzero state of the model");
    }
    if (!(disturbance.energy >= 0 && disturbance.noise >= 0)) {
        throw std::invalid_argument("the energy and the noise must not be negative");
    }
    const Place place = find_mode(setup.domain, setup.wavenumber);
    arma::cx_mat all =
        std::sqrt(disturbance.noise) * unit_noise(setup.domain, place.mode, disturbance.seed);
    // With its conjugate, a mode has the energy x*x.
    const arma::cx_vec wave = map * shape / size;
    all.col(place.mode).head(wave.n_elem) = place.conjugate ? arma::conj(wave) : wave;
    all *= std::sqrt(disturbance.energy);
    const auto* numbers = reinterpret_cast<const double*>(all.memptr());
    return {0, {numbers, numbers + 2 * all.n_elem}};
}

}  // namespace sweep::dns
