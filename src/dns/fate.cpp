#include "sweep/dns/fate.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace sweep::dns {
namespace {

/// Steady suction on a streak keeps the friction up too, with next to no waves. Turbulence has
/// about a tenth of its energy in them.
constexpr double least_wave_share = 0.02;
/// Where the correlations put turbulence close to the laminar flow, it cannot last.
constexpr double least_friction_ratio = 1.15;
/// Waves that rise again, to this energy and by this factor, have not been seen to recover.
constexpr double breakdown_energy = 1e-3;
constexpr double breakdown_factor = 2;
/// A rise that starts before this time is their linear growth, and decides nothing.
constexpr double earliest_dip = 5;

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
/// What noisy sensors keep up wanders by less than this factor, as a rule.
constexpr double noisy_spread = 2;
/// The strongest streaks have peaked by this time, over the Reynolds number, and below this energy.
constexpr double streak_peak_time = 0.1;
constexpr double streak_peak_energy = 0.05;
/// Room for a decay that slows down.
constexpr double settling_margin = 1.25;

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
bool has_waves(const Sample& sample) {
    return sample.wave_energy >= least_wave_share * sample.energy;
}

/// Waves beat, so the peak of each half of the time is compared, with the other and with the end.
bool has_fallen(std::span<const Sample> recent, double (*part)(const Sample&), bool is_noisy) {
    const auto peak = [&](std::span<const Sample> samples) {
        return part(std::ranges::max(samples, {}, part));
    };
    const double earlier = peak(recent.first(recent.size() / 2));
    const double later = peak(recent.subspan(recent.size() / 2));
    return later <= negligible_share * recent.back().energy ||
           (is_noisy ? later < noisy_spread * earlier
                     : later < earlier && part(recent.back()) < later);
}

/// The energy at which waves that rise from this sample have broken down.
double breakdown_mark(const Sample& dip) {
    return dip.time < earliest_dip ? HUGE_VAL
                                   : std::max(breakdown_energy, breakdown_factor * dip.wave_energy);
}

/// When the rise of the waves that leads to the sample `onset` has become a breakdown, or else the
/// end of the history.
double breakdown_time(std::span<const Sample> history, std::size_t onset) {
    std::size_t dip = onset;
    while (dip > 0 && history[dip - 1].wave_energy < history[dip].wave_energy) {
        --dip;
    }
    std::size_t at = dip;
    while (at + 1 < history.size() && history[at].wave_energy < breakdown_mark(history[dip])) {
        ++at;
    }
    return history[at].time;
}

/// The samples over which a disturbance must have fallen, as far as there are so many.
std::span<const Sample> calm_window(std::span<const Sample> history) {
    std::size_t count = std::min(least_calm_samples, history.size());
    while (count < history.size() &&
           history.back().time - history[history.size() - count].time < calm_duration) {
        ++count;
    }
    return history.last(count);
}

}  // namespace

double laminar_friction_velocity(const channel::BaseFlow& laminar, double reynolds) {
    const double shear = (std::abs(laminar.slope_at(1)) + std::abs(laminar.slope_at(-1))) / 2;
    return std::sqrt(shear / reynolds);
}

FateRules::FateRules(const channel::BaseFlow& laminar, double reynolds,
                     std::optional<double> friction_ratio, bool is_noisy)
    : reynolds_(reynolds), is_noisy_(is_noisy) {
    const double calm = laminar_friction_velocity(laminar, reynolds);
    const double half_way = (1 + turbulent_friction_velocity(laminar, reynolds) / calm) / 2;
    level_ = calm * friction_ratio.value_or(std::max(half_way, least_friction_ratio));
    const double parabola = std::abs(laminar.quadratic);
    const bool stable = parabola * reynolds < critical_reynolds ||
                        std::abs(laminar.linear) >= stabilising_wall_speed * parabola;
    earliest_calm_ = stable ? std::max(streak_time * reynolds, calm_duration) : HUGE_VAL;
}

bool FateRules::is_dying(std::span<const Sample> history) const {
    if (history.back().time < earliest_calm_ || !(history.back().energy < calm_energy)) {
        return false;
    }
    const std::span<const Sample> recent = calm_window(history);
    return recent.size() >= least_calm_samples && has_fallen(recent, wave_energy, is_noisy_) &&
           has_fallen(recent, streak_energy, is_noisy_);
}

Outcome FateRules::outcome(std::span<const Sample> history) const {
    const Sample* onset = nullptr;
    for (const Sample& sample : history) {
        if (!(sample.friction_velocity > level_)) {
            onset = nullptr;
        } else if (!has_waves(sample)) {
            continue;
        } else if (onset == nullptr) {
            onset = &sample;
        } else if (sample.time - onset->time >= transition_duration) {
            return {Fate::transition, onset->time,
                    breakdown_time({history.data(), &sample + 1},
                                   static_cast<std::size_t>(onset - history.data()))};
        }
    }
    const bool calm = !history.empty() && history.back().friction_velocity <= level_;
    return {calm && is_dying(history) ? Fate::laminar : Fate::undecided,
            std::numeric_limits<double>::quiet_NaN(), history.empty() ? 0 : history.back().time};
}

bool FateRules::precedes_decision(std::span<const Sample> history) const {
    for (std::size_t at = 0, dip = 0; at + 1 < history.size(); ++at) {
        dip = at > 0 && history[at - 1].wave_energy < history[at].wave_energy ? dip : at;
        if ((history[at].friction_velocity > level_ && has_waves(history[at])) ||
            history[at].wave_energy >= breakdown_mark(history[dip])) {
            return false;
        }
    }
    return true;
}

double FateRules::settling_time(std::span<const Sample> history) const {
    const Sample& first = calm_window(history).front();
    const Sample& last = history.back();
    const double seen = std::log(first.energy / last.energy) / (last.time - first.time);
    // Without production, the slowest disturbance between still walls decays at this rate.
    const double viscous = std::numbers::pi * std::numbers::pi / (2 * reynolds_);
    // A streak's energy grows no faster than the square of the time.
    const double start = seen > 0 ? last.time : std::max(last.time, streak_peak_time * reynolds_);
    const double peak = std::min(last.energy * std::pow(start / last.time, 2),
                                 std::max(last.energy, streak_peak_energy));
    const double decay = std::max(std::log(peak / calm_energy), 0.0) / std::fmax(seen, viscous);
    const double window =
        std::max(calm_duration, static_cast<double>(least_calm_samples) * history[1].time);
    return std::max(settling_margin * (start + decay + window), earliest_calm_);
}

}  // namespace sweep::dns
