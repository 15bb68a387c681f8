#include "neutral_modes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "sweep/linalg/singular.hpp"

namespace sweep::control {
namespace {

/// An eigenvalue is off by up to the first share of the largest, or by its condition times the
/// second. Modes with a condition above the third are taken for a Jordan block.
constexpr double usual_error = 1e3 * std::numeric_limits<double>::epsilon();
constexpr double error_per_condition = 8 * std::numeric_limits<double>::epsilon();
constexpr double worst_condition = 1e6;
/// Whatever rounding allows, a neutral mode changes by less than this while the others act.
constexpr double most_drift = 1e-6;
/// A common period of the tones is sought up to so many of the slowest beat.
constexpr int most_beats = 12;
/// A mode whose norm has fallen to this no longer counts.
constexpr double negligible_norm = 1e-8;

/// The modes of one neutral eigenvalue. They add exp(s t) right left* to P.
struct Tone {
    arma::cx_double value;
    arma::cx_mat right;
    arma::cx_mat left;
};

linalg::Modes shown_modes(const Propagator& propagator) {
    if (const linalg::Modes* const modes = propagator.modes()) {
        return *modes;
    }
    linalg::Modes modes = linalg::modes(propagator.dynamics());
    propagator.hide(modes.right);
    propagator.hide(modes.left);
    return {modes.values, modes.right, modes.left};
}

/// Nothing if those modes of one eigenvalue drive each other by more than `error`.
std::optional<Tone> tone_of(const linalg::Modes& modes, const arma::uvec& members, double error) {
    const arma::cx_vec values = modes.values(members);
    const linalg::Svd right = linalg::svd(modes.right.cols(members));
    const linalg::Svd left = linalg::svd(modes.left.cols(members));
    const auto core = [&](const arma::cx_vec& factors) -> arma::cx_mat {
        return linalg::scale_rows(right.values, right.right.t()) * arma::diagmat(factors) *
               linalg::scale_columns(left.right, left.values);
    };
    const linalg::Svd parts = linalg::svd(core(arma::ones<arma::cx_vec>(members.n_elem)));
    if (arma::norm(core(values - arma::mean(values)), "fro") >
        10 * error * arma::norm(parts.values)) {
        return std::nullopt;
    }
    const arma::vec roots = arma::sqrt(parts.values);
    return Tone{arma::mean(values), right.left * linalg::scale_columns(parts.left, roots),
                left.left * linalg::scale_columns(parts.right, roots)};
}

/// The beats of the tones, and the most that their sum can be at any phases.
NeutralModes sum_of(const std::vector<Tone>& tones, double step) {
    arma::cx_mat right;
    arma::cx_mat left;
    arma::cx_vec values(tones.size());
    for (std::size_t k = 0; k < tones.size(); ++k) {
        right = arma::join_rows(right, tones[k].right);
        left = arma::join_rows(left, tones[k].left);
        values(k) = tones[k].value;
    }
    NeutralModes found{.ceiling =
                           std::pow(linalg::svd(right).values(0) * linalg::svd(left).values(0), 2)};
    if (tones.size() > 1) {
        const arma::vec gaps = arma::diff(arma::sort(arma::imag(linalg::exponents(values, step))));
        const auto is_period = [&](int beats) {
            const arma::vec turns = beats * gaps / gaps.min();
            return arma::abs(turns - arma::round(turns)).max() < 1e-9;
        };
        int beats = 1;
        while (beats <= most_beats && !is_period(beats)) {
            ++beats;
        }
        // Whole steps meet other phases in each period.
        found.repeats = step == 0 && beats <= most_beats;
        found.beat = (found.repeats ? beats : 1) * 2 * std::numbers::pi / gaps.min();
    }
    return found;
}

bool never_gains(const Propagator& propagator, double error) {
    const arma::cx_mat A = propagator.dynamics();
    const arma::cx_mat gain = propagator.sample_time > 0
                                  ? arma::cx_mat(A.t() * A - arma::eye(arma::size(A)))
                                  : arma::cx_mat(A + A.t());
    return propagator.hidden == 0 &&
           arma::eig_sym(arma::cx_mat(arma::symmatu(gain))).max() <= error;
}

}  // namespace

std::optional<NeutralModes> find_neutral_modes(const Propagator& propagator) {
    const double step = propagator.sample_time;
    const double unit = step > 0 ? step : 1;  // turns a rate into a change of the eigenvalue
    const double size = arma::abs(propagator.eigenvalues).max();
    const double largest_rate = arma::real(linalg::exponents(propagator.eigenvalues, step)).max();
    if (std::abs(largest_rate) * unit > worst_condition * error_per_condition * size) {
        return std::nullopt;
    }
    const linalg::Modes modes = shown_modes(propagator);
    const arma::vec rates = arma::real(linalg::exponents(modes.values, step));
    // Those of a Jordan block that decays may be NaN.
    arma::vec conditions = modes.conditions;
    conditions.transform([](double condition) { return std::fmin(condition, 1e30); });
    const arma::vec errors = size * arma::clamp(error_per_condition * conditions, usual_error,
                                                worst_condition * error_per_condition);
    const arma::uvec neutral = arma::find(arma::abs(rates) * unit <= errors);
    const arma::uvec others = arma::find(arma::abs(rates) * unit > errors);
    if (neutral.is_empty() || arma::any(rates(others) > 0)) {
        return std::nullopt;
    }
    const double slowest = others.is_empty() ? 0 : -1 / rates(others).max();  // as a time
    // Rounding can give a Jordan block a trace of decay, which must not pass for stability.
    const auto drift = [&]() -> std::optional<NeutralModes> {
        const double rate = std::abs(largest_rate);
        if (rate * unit > usual_error * size || rate * slowest > most_drift) {
            return std::nullopt;
        }
        return NeutralModes{.ceiling = arma::datum::inf};
    };
    if (conditions(neutral).max() > worst_condition) {
        return drift();
    }
    std::vector<Tone> tones;
    for (arma::uvec left = neutral; !left.is_empty();) {
        const arma::vec distances = arma::abs(modes.values(left) - modes.values(left(0)));
        const arma::uvec same = arma::find(distances <= errors(left) + errors(left(0)));
        const std::optional<Tone> tone = tone_of(modes, left(same), usual_error * size);
        if (!tone) {
            return drift();
        }
        tones.push_back(*tone);
        left.shed_rows(same);
    }
    NeutralModes found = sum_of(tones, step);
    for (const arma::uword k : others) {
        // Steps that only delay a state can make a chain as long as there are states.
        found.transient = std::max(
            found.transient, std::log(std::max(conditions(k), 1.0) / negligible_norm) / -rates(k) +
                                 step * static_cast<double>(rates.n_elem));
    }
    const double longest = std::max(slowest, found.beat / (2 * std::numbers::pi));
    if (arma::abs(rates(neutral)).max() * longest > most_drift) {
        return std::nullopt;
    }
    found.never_gains = never_gains(propagator, usual_error * size);
    return found;
}

}  // namespace sweep::control
