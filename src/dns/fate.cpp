#include "sweep/dns/fate.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace sweep::dns {
namespace {

/// Actuation and a large wave raise the friction too, but not for this long.
constexpr double transition_duration = 30;
/// Steady suction on a streak does, though, with next to no waves. Turbulence has about a tenth of
/// its energy in them.
constexpr double least_wave_share = 0.02;
/// Where the correlations put turbulence close to the laminar flow, it cannot last.
constexpr double least_friction_ratio = 1.15;

/// A disturbance is dying if its streaks and its waves have both fallen for this long, over at
/// least this many samples,
constexpr double calm_duration = 50;
constexpr std::size_t least_calm_samples = 4;
/// and together are below this. The weakest streaks seen to break down at Re = 3000 had 8e-4.
constexpr double calm_energy = 3e-4;
/// Streaks that a wave leaves behind grow on the viscous time scale, perhaps hidden at first by its
/// distortion of the mean flow. They get this time, over the Reynolds number, to show.
constexpr double streak_time = 0.05;
/// Poiseuille flow is unstable above this, so that any lull may end.
constexpr double critical_reynolds = 5772;
/// Moving walls only raise that number, and from this share of the parabola's speed on no wave is
/// unstable at all. tests/channel/couette_poiseuille_test.cpp checks both.
constexpr double stabilising_wall_speed = 0.36;
/// A smaller part of the energy than this is rounding error, which need not fall.
constexpr double negligible_share = 1e-14;

/// The correlation of Dean 1978, J. Fluids Eng. 100, for the flow that the pressure drives, and
/// Robertson's for the one that the walls do. Their stresses are taken to add at one wall and to
/// subtract at the other, as the laminar ones do, so their mean size is the larger one.
double turbulent_friction_velocity(const channel::BaseFlow& laminar, double reynolds) {
    const double bulk = 2.0 / 3 * std::abs(laminar.quadratic);
    const double wall = std::abs(laminar.linear);
    const double dean = bulk * std::sqrt(0.073 / 2 * std::pow(2 * bulk * reynolds, -0.25));
    const double robertson = 0.19 * wall / std::log10(std::max(wall * reynolds, 10.0));
    return bulk > 0 ? std::max(dean, robertson) : robertson;
}

double wave_energy(const Sample& sample) { return sample.wave_energy; }
double streak_energy(const Sample& sample) { return sample.energy - sample.wave_energy; }

/// Waves beat, so the peak of each half of the time is compared, with the other and with the end.
bool has_fallen(std::span<const Sample> recent, double (*part)(const Sample&)) {
    const auto peak = [&](std::span<const Sample> samples) {
        return part(std::ranges::max(samples, {}, part));
    };
    const double earlier = peak(recent.first(recent.size() / 2));
    const double later = peak(recent.subspan(recent.size() / 2));
    return later <= negligible_share * recent.back().energy ||
           (later < earlier && part(recent.back()) < later);
}

}  // namespace

double laminar_friction_velocity(const channel::BaseFlow& laminar, double reynolds) {
    const double shear = (std::abs(laminar.slope_at(1)) + std::abs(laminar.slope_at(-1))) / 2;
    return std::sqrt(shear / reynolds);
}

Judge::Judge(const channel::BaseFlow& laminar, double reynolds,
             std::optional<double> friction_ratio) {
    const double calm = laminar_friction_velocity(laminar, reynolds);
    const double half_way = (1 + turbulent_friction_velocity(laminar, reynolds) / calm) / 2;
    level_ = calm * friction_ratio.value_or(std::max(half_way, least_friction_ratio));
    const double parabola = std::abs(laminar.quadratic);
    const bool stable = parabola * reynolds < critical_reynolds ||
                        std::abs(laminar.linear) >= stabilising_wall_speed * parabola;
    earliest_calm_ = stable ? std::max(streak_time * reynolds, calm_duration) : HUGE_VAL;
}

bool Judge::is_dying(std::span<const Sample> history) const {
    if (history.back().time < earliest_calm_ || !(history.back().energy < calm_energy)) {
        return false;
    }
    std::size_t count = std::min(least_calm_samples, history.size());
    while (count < history.size() &&
           history.back().time - history[history.size() - count].time < calm_duration) {
        ++count;
    }
    return count >= least_calm_samples && has_fallen(history.last(count), wave_energy) &&
           has_fallen(history.last(count), streak_energy);
}

Outcome Judge::outcome(std::span<const Sample> history) const {
    const Sample* onset = nullptr;
    for (const Sample& sample : history) {
        if (!(sample.friction_velocity > level_)) {
            onset = nullptr;
        } else if (sample.wave_energy < least_wave_share * sample.energy) {
            continue;
        } else if (onset == nullptr) {
            onset = &sample;
        } else if (sample.time - onset->time >= transition_duration) {
            return {Fate::transition, onset->time};
        }
    }
    const bool calm = !history.empty() && history.back().friction_velocity <= level_;
    return {calm && is_dying(history) ? Fate::laminar : Fate::undecided,
            std::numeric_limits<double>::quiet_NaN()};
}

}  // namespace sweep::dns
