#include "sweep/dns/fate.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "sweep/channel/basis.hpp"

namespace sweep::dns {
namespace {

/// Actuation and a large wave raise the friction too, but not for this long.
constexpr double transition_duration = 30;
/// Where the correlations put turbulence close to the laminar flow, it cannot last.
constexpr double least_friction_ratio = 1.15;

/// A disturbance is dying if its energy has fallen for this long,
constexpr double calm_duration = 50;
/// and is below this. Streaks need several times as much to break down.
constexpr double calm_energy = 3e-4;
/// Poiseuille flow is unstable above this, so that any lull may end.
constexpr double critical_reynolds = 5772;
/// Waves with less than this part of the energy are rounding error, which need not fall.
constexpr double negligible_waves = 1e-16;

/// Dean's correlation for Poiseuille flow, and Robertson's for Couette flow.
double turbulent_friction_velocity(channel::Profile profile, double reynolds) {
    if (profile == channel::Profile::couette) {
        return 0.19 / std::log10(std::max(reynolds, 10.0));
    }
    const double bulk = 2.0 / 3;
    return bulk * std::sqrt(0.073 / 2 * std::pow(2 * bulk * reynolds, -0.25));
}

bool is_dying(std::span<const Sample> history, double calm) {
    if (history.empty() || !(history.back().energy < calm)) {
        return false;
    }
    const Sample& last = history.back();
    // Waves beat, so their peaks are compared, over the two halves of the time.
    std::array<double, 2> waves{};
    for (std::size_t k = history.size() - 1; k-- > 0;) {
        const double age = last.time - history[k].time;
        if (history[k].energy <= last.energy) {
            return false;
        }
        double& peak = waves[last.time - history[k + 1].time < calm_duration / 2 ? 0 : 1];
        peak = std::max(peak, history[k + 1].wave_energy);
        if (age >= calm_duration) {
            waves[1] = std::max(waves[1], history[k].wave_energy);
            return waves[0] < waves[1] || waves[0] <= negligible_waves * last.energy;
        }
    }
    return false;
}

}  // namespace

double laminar_friction_velocity(channel::Profile profile, double reynolds) {
    return std::sqrt(std::abs(channel::base_flow(profile).slope_at(1)) / reynolds);
}

Judge::Judge(channel::Profile profile, double reynolds, std::optional<double> friction_ratio) {
    const double laminar = laminar_friction_velocity(profile, reynolds);
    const double half_way = (1 + turbulent_friction_velocity(profile, reynolds) / laminar) / 2;
    level_ = laminar * friction_ratio.value_or(std::max(half_way, least_friction_ratio));
    const bool stable = profile == channel::Profile::couette || reynolds < critical_reynolds;
    calm_energy_ = stable ? calm_energy : 0;
}

Outcome Judge::outcome(std::span<const Sample> history) const {
    const Sample* onset = nullptr;
    for (const Sample& sample : history) {
        if (!(sample.friction_velocity > level_)) {
            onset = nullptr;
        } else if (onset == nullptr) {
            onset = &sample;
        } else if (sample.time - onset->time >= transition_duration) {
            return {Fate::transition, onset->time};
        }
    }
    return {onset == nullptr && is_dying(history, calm_energy_) ? Fate::laminar : Fate::undecided,
            std::numeric_limits<double>::quiet_NaN()};
}

}  // namespace sweep::dns
