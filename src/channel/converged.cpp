// A high gain on a point sensor makes a spike of growth out of a layer far thinner than any grid.
// The quick way takes the early times from a small layered model and the late ones from a plain
// grid, and estimates the error of both. Where that leaves a doubt, layered models of rising
// resolution decide, over all times. The method is our own.

#include "sweep/channel/converged.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "grids.hpp"
#include "layered_loop.hpp"
#include "sweep/linalg/singular.hpp"
#include "tail.hpp"

namespace sweep::channel {
namespace {

/// Two resolutions that agree this well leave well under the promised 1% to all finer ones.
constexpr double settled = 3e-3;
/// Models converge so fast that the finer of two whose growth rates are this close has the rate to
/// 1%. Rates below the floor count as that large.
constexpr double settled_rate = 0.05;
constexpr double rate_floor = 1e-4;
/// What the quick way's estimates of its error may reach. They are three times the error or more.
constexpr double allowed_error = 1e-2;
/// Of a search for a peak.
constexpr double peak_tolerance = 3e-4;

/// Above this, a layered model is cheaper than a finer grid for the quick way.
constexpr int most_quick_points = 160;
/// A grid may resolve the layers only after this many times `early_time`, if no peak lies between.
constexpr double longest_gap = 2;
/// The grids of most jobs agree with one of this size, which spares them a finer witness.
constexpr int cheap_witness = 100;
/// Two coarser grids could agree by chance.
constexpr int fewest_points = 16;
/// Whether a mode is too fast to be one of the flow's own.
bool is_fast(const Wave& wave, arma::cx_double eigenvalue) {
    const BaseFlow& U = wave.flow;
    const double speed = std::abs(U.constant) + std::abs(U.linear) + std::abs(U.quadratic);
    return std::abs(eigenvalue) > 2 * std::abs(wave.alpha) * speed + 2 / early_time(wave);
}

bool agree(const control::Growth& coarse, const control::Growth& fine) {
    // A loop that decays by less than the rounding error has an infinite energy too.
    // One that its delay makes unstable has no rate.
    const bool is_clear =
        std::isnan(fine.growth_rate) ||
        (fine.growth_rate == 0 && coarse.growth_rate == 0 && std::isfinite(fine.energy)) ||
        (std::abs(fine.growth_rate - coarse.growth_rate) < std::abs(fine.growth_rate) / 2 &&
         std::isinf(fine.energy) == (fine.growth_rate > 0));
    return is_clear && coarse.converged && fine.converged &&
           (fine.energy == coarse.energy || std::abs(fine.energy / coarse.energy - 1) < settled);
}

/// As an integrator is, but for rounding, where no gain damps it and it drives another.
bool is_neutral(const control::Growth& growth) {
    return std::isinf(growth.energy) && std::abs(growth.growth_rate) < 1e-12;
}

/// That on the wave's own grid is at hand. The others need few digits.
control::Peak worst_case(const Wave& wave, control::Response& loop, int points) {
    return points == wave.points ? loop.worst_case() : loop.peak({.tolerance = peak_tolerance});
}

bool rates_agree(const control::Growth& coarse, const control::Growth& fine) {
    return !(std::abs(fine.growth_rate - coarse.growth_rate) >
             settled_rate * std::max(std::abs(fine.growth_rate), rate_floor));
}

/// Raises the points until the growth settles, and its rate too if that can be had. Grids that are
/// too coarse to count are skipped.
ConvergedGrowth settle(const Wave& wave, int points,
                       const std::function<ConvergedGrowth(int)>& growth_on) {
    const int most = finest_points(wave);
    while ((points < fewest_points || points < needed_points(wave) / 3) && points <= most) {
        points = finer(points);
    }
    ConvergedGrowth finest;
    bool has_settled = false;
    if (finer(points) <= most) {
        for (finest = growth_on(points); (points = finer(points)) <= most;) {
            const control::Growth coarse = std::exchange(finest, growth_on(points)).growth;
            has_settled = agree(coarse, finest.growth);
            if (!has_settled && is_neutral(coarse) && is_neutral(finest.growth)) {
                finest.obstacle =
                    "a mode neither grows nor decays; the gain must damp each wall "
                    "that moves";
                return finest;
            }
            if (has_settled && rates_agree(coarse, finest.growth)) {
                break;
            }
        }
    }
    if (!has_settled) {
        finest.obstacle = unsettled(wave);
    }
    return finest;
}

/// The fast modes of a grid are not those of the real loop.
double slow_rate(const Wave& wave, const control::Response& loop) {
    double rate = -arma::datum::inf;
    for (const arma::cx_double value : loop.eigenvalues()) {
        rate = is_fast(wave, value) ? rate : std::max(rate, value.real());
    }
    return rate;
}

/// Nothing if a doubt is left. `early` is the layered model `small`, which has few polynomials.
std::optional<ConvergedGrowth> join(const Wave& wave, const Resolution& small,
                                    control::Response early, control::Response late, int points) {
    // A fast mode counts as gone by the late times only if it is well damped.
    if (std::ranges::any_of(early.eigenvalues(), [&](arma::cx_double value) {
            return is_fast(wave, value) && value.real() > -0.05 * std::abs(value);
        })) {
        return std::nullopt;
    }
    const double resolved = wave.reynolds / points / points;
    const double handover = std::min(early_time(wave), 2 * resolved);
    control::Peak peak = worst_case(wave, late, points);
    const double rate =
        peak.growth_rate == 0 ? 0 : slow_rate(wave, late);  // A neutral one is exact.
    const auto found = [&](const control::Growth& best) {
        return ConvergedGrowth{{{best.energy, best.time, rate}},
                               {small, std::max(handover, resolved), points}};
    };
    if (std::isinf(peak.energy)) {
        // The grid has the slow modes right to many more digits than this.
        return rate > 1e-5 ? std::optional(found(peak)) : std::nullopt;
    }
    const bool is_late = peak.time > std::max(handover, resolved);
    const control::Peak spike = early.peak(
        {.to = handover, .tolerance = peak_tolerance, .floor = is_late ? 0.8 * peak.energy : 0});
    if (!is_late) {
        peak = late.peak({.from = std::max(handover, resolved),
                          .tolerance = peak_tolerance,
                          .floor = 0.8 * spike.energy});
    }
    // What the grid lacks of the optimal perturbation and its response is a part of their tails.
    const double late_error =
        peak.initial.is_empty()
            ? 0
            : std::max(spectral_tail(peak.initial, points),
                       spectral_tail(late.advance(peak.initial, peak.time), points));
    const auto early_error = [&](double time) {
        return 0.1 * std::pow(time / early_time(wave), 2);
    };
    const control::Peak& best = spike.energy > peak.energy ? spike : peak;
    const double highest =
        std::max(spike.energy * (1 + early_error(spike.time)), peak.energy * (1 + late_error));
    if (!spike.converged || !peak.converged || highest > (1 + allowed_error) * best.energy) {
        return std::nullopt;
    }
    if (resolved > handover) {
        const double floor = best.energy / (1 + early_error(resolved));
        const control::Peak between = early.peak(
            {.from = handover, .to = resolved, .tolerance = peak_tolerance, .floor = floor});
        if (!between.converged || between.energy > floor) {
            return std::nullopt;
        }
    }
    return found(best);
}

}  // namespace

ConvergedGrowth converged_growth(const Wave& wave, const OnGrid& on_grid) {
    // The cheapest witness is a coarser grid. The next step is the wave's own, or one point more.
    const int coarser = (2 * wave.points + 2) / 3;
    const auto growth_on = [&](int points) -> ConvergedGrowth {
        points = points == wave.points + 1 ? wave.points : points;
        control::Response loop = on_grid(points);
        return {{worst_case(wave, loop, points)}, {.points = points}};
    };
    if (coarser > cheap_witness && cheap_witness >= needed_points(wave) / 3) {
        ConvergedGrowth own = growth_on(wave.points);
        if (const control::Growth cheap = growth_on(cheap_witness).growth;
            agree(cheap, own.growth) && rates_agree(cheap, own.growth)) {
            return own;
        }
    }
    return settle(wave, coarser, growth_on);
}

ConvergedGrowth ConvergedAnalyser::growth(const ClosedChannel& closed) {
    const Wave& wave = closed.wave;
    const OnGrid& on_grid = closed.on_grid;
    LayeredLoop loop(closed, models_);
    const bool can_join = on_grid && loop.suits_grids();
    for (int points = wave.points; can_join && points <= std::max(wave.points, most_quick_points);
         points = finer(points)) {
        if (points < needed_points(wave, longest_gap)) {
            continue;
        }
        const Resolution small = loop.for_spike();
        if (const auto quick = join(wave, small, loop.response(small), on_grid(points), points)) {
            return *quick;
        }
        if (points >= needed_points(wave)) {
            break;
        }
    }
    ConvergedGrowth limit = settle(wave, fewest_layered_points, [&](int count) -> ConvergedGrowth {
        const Witness witness{loop.with_points(count), arma::datum::inf};
        if (loop.is_plain) {
            return {{loop.response(witness.layered).peak({.tolerance = peak_tolerance})}, witness};
        }
        return {{control::loop_growth(loop.bare(witness.layered), closed.hardware, loop.on_sums,
                                      peak_tolerance)},
                witness};
    });
    if (std::isinf(limit.growth.energy) && std::isnan(limit.growth.growth_rate)) {
        limit.growth = control::unstable_growth(loop.system(limit.witness.layered), loop.on_sums);
    }
    if (!loop.obstacle().empty() && !std::isinf(limit.growth.energy)) {
        limit.obstacle = loop.obstacle();
    }
    return limit;
}

double ConvergedAnalyser::squire_rate(const Wave& wave) {
    const auto key = wave.key();
    if (!squire_rates_.contains(key)) {
        squire_rates_.emplace(key, arma::real(squire_response(wave).eigenvalues()).max());
    }
    return squire_rates_.at(key);
}

int coarse_points(const Wave& wave) {
    constexpr double fewest = 33;
    return std::min(static_cast<int>(std::max(needed_points(wave) / 1.75, fewest)), wave.points);
}

control::Response squire_response(const Wave& wave) {
    constexpr double settled_squire = 1e-4;
    double before = 0;
    for (int points = fewest_layered_points;; points = finer(points)) {
        control::Response response(
            Model(wave.flow, points, wave.alpha, wave.beta, true).squire(wave.reynolds));
        const double rate = arma::real(response.eigenvalues()).max();
        if (std::abs(std::exchange(before, rate) / rate - 1) < settled_squire ||
            finer(points) > finest_points(wave)) {
            return response;
        }
    }
}

}  // namespace sweep::channel
