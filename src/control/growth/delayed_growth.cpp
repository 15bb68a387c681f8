#include "sweep/control/delay.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <span>

#include "first_delays.hpp"

namespace sweep::control {
namespace {

/// A peak within so many delays of the start is found by marching, with these steps in each.
constexpr int early_delays = 4;
constexpr std::array marching_steps = {24, 37, 56, 85, 128, 193, 290};
constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

/// Goes through the resolutions, from `least` on, until two agree on that member.
std::optional<LoopGrowth> settle(std::span<const int> resolutions, double least,
                                 double Growth::*member, double tolerance, auto measure) {
    double before = unknown;
    for (const int resolution : resolutions) {
        if (resolution >= least) {
            const Growth growth = measure(resolution);
            const double value = growth.*member;
            if (std::isfinite(value) && std::abs(before - value) < tolerance * value) {
                return LoopGrowth{growth, resolution};
            }
            before = value;
        }
    }
    return std::nullopt;
}

/// A neutral root that the gain does not move stays where it is under any delay. If there may be
/// one, this is of the loop with all its roots damped a little. The Pade models then show whether
/// the growth is bounded.
DelayStability without_neutral_roots(System plant, arma::cx_mat gain) {
    constexpr double near_roundings = 100;
    const linalg::Schur form = loop_form(plant, gain);
    const arma::cx_vec roots = form.triangular.diag();
    const double near = -near_roundings * linalg::stability_limit(roots);
    if (arma::abs(arma::real(roots)).min() > near) {
        return {plant, gain, form};
    }
    const double damping = 100 * near;
    plant.dynamics.diag() -= damping;
    for (arma::uword state = 0; plant.inputs.n_cols + state < gain.n_rows; ++state) {
        gain(plant.inputs.n_cols + state, plant.outputs.n_rows + state) -= damping;
    }
    return {plant, gain};
}

/// Pade models of rising order, which leave an early peak to exact means.
class DelayedPeak {
  public:
    DelayedPeak(const System& plant, const ControlLaw& law, double tolerance)
        : plant_(&plant),
          law_(&law),
          tolerance_(tolerance),
          early_(Response(plant.dynamics, plant.hidden)
                     .peak({.to = law.delay, .tolerance = tolerance})) {}

    Growth operator()(int order) {
        Response response = pade_loop(*plant_, *law_, order);
        const double handover = early_delays * law_->delay;
        Growth peak = response.peak({.from = has_marched_ ? handover : 0, .tolerance = tolerance_});
        if (!has_marched_ && (peak.time < handover || peak.energy < early_.energy)) {
            march();
            return (*this)(order);
        }
        if (!(peak.energy > early_.energy)) {
            peak.energy = early_.energy;
            peak.time = early_.time;
        }
        return peak;
    }

  private:
    void march() {
        has_marched_ = true;
        const auto marched = settle(marching_steps, 0, &Growth::energy, pade_agreement,
                                    std::bind_front(marched_peak, *plant_, *law_, early_delays));
        if (!marched || marched->energy > early_.energy) {
            early_ = marched.value_or(LoopGrowth{{unknown}});
        }
    }

    const System* plant_;
    const ControlLaw* law_;
    double tolerance_;
    Growth early_;  // at first, before any feedback has arrived
    bool has_marched_ = false;
};

}  // namespace

Response pade_loop(const System& plant, const ControlLaw& law, int pade_order) {
    const System whole = augmented(plant, law, pade_order);
    return {GrowthAnalyser(whole), whole.state_gain(law.gain)};
}

LoopGrowth loop_growth(const System& plant, const ControlLaw& law, double tolerance) {
    if (law.delay == 0 || plant.sample_time > 0) {
        return {pade_loop(plant, law, 0).peak({.tolerance = tolerance})};
    }
    const DelayStability exact = without_neutral_roots(plant, law.gain);
    if (!exact.is_stable(law.delay)) {
        return {{arma::datum::inf, unknown, unknown}};
    }
    return settle(pade_orders, exact.fastest_crossing() * law.delay, &Growth::energy,
                  pade_agreement + tolerance, DelayedPeak(plant, law, tolerance))
        .value_or(LoopGrowth{{unknown, unknown, unknown}});
}

// A high gain gives a Pade model unstable roots of its own, beyond the range that it follows.
LoopGrowth unstable_growth(const System& plant, const ControlLaw& law) {
    if (plant.sample_time > 0) {
        return loop_growth(plant, law);
    }
    const auto measure = [&](int order) -> Growth {
        const arma::cx_vec roots = pade_loop(plant, law, order).eigenvalues();
        const arma::vec rates =
            arma::real(roots(arma::find(arma::abs(roots) * law.delay <= order)));
        return {arma::datum::inf, unknown, rates.is_empty() ? unknown : rates.max()};
    };
    return settle(pade_orders, 0, &Growth::growth_rate, pade_agreement, measure)
        .value_or(LoopGrowth{{arma::datum::inf, unknown, unknown}});
}

}  // namespace sweep::control
