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

#include "layered_model.hpp"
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

/// No finer grid is tried, unless the wave's own is nearly as fine. A loop then takes seconds.
constexpr int most_points = 280;
/// Above this, a layered model is cheaper than a finer grid for the quick way.
constexpr int most_quick_points = 160;
/// A grid may resolve the layers only after this many times `early_time`, if no peak lies between.
constexpr double longest_gap = 2;
/// The grids of most jobs agree with one of this size, which spares them a finer witness.
constexpr int cheap_witness = 100;
/// Two coarser grids could agree by chance.
constexpr int fewest_points = 16;
constexpr int fewest_layered_points = 24;
/// With much steeper layers, rounding would blur the slowest modes.
constexpr double steepest_layer = 3e6;
/// Neighbouring layers differ by these factors. The first leaves an error of about 0.2% in a spike.
/// Those at the walls hold little energy, so the quick way has fewer.
constexpr double layer_factor = 2;
constexpr double quick_wall_factor = 4;

int finer(int points) { return points * 3 / 2; }

double wavenumber(const Wave& wave) { return std::hypot(wave.alpha, wave.beta); }

/// Up to this time the shear has tilted a wave too little to change how its layers spread.
double early_time(const Wave& wave) {
    const double slope = std::abs(wave.flow.linear) + 2 * std::abs(wave.flow.quadratic);
    return std::min(1.2 / (std::abs(wave.alpha) * slope), 2.0);
}

/// Enough points for a layer that has spread until a multiple of that time, to a thickness of
/// sqrt(t / Re).
double needed_points(const Wave& wave, double multiple = 1) {
    return std::max(std::sqrt(wave.reynolds / (multiple * early_time(wave))),
                    16 + 4 * std::sqrt(wavenumber(wave)));
}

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
        (std::abs(fine.growth_rate - coarse.growth_rate) < std::abs(fine.growth_rate) / 2 &&
         std::isinf(fine.energy) == (fine.growth_rate > 0));
    return is_clear && coarse.converged && fine.converged &&
           (fine.energy == coarse.energy || std::abs(fine.energy / coarse.energy - 1) < settled);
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
    const int most = std::max(most_points, finer(wave.points));
    while ((points < fewest_points || points < needed_points(wave) / 3) && points <= most) {
        points = finer(points);
    }
    ConvergedGrowth finest;
    bool has_settled = false;
    if (finer(points) <= most) {
        for (finest = growth_on(points); (points = finer(points)) <= most;) {
            const control::Growth coarse = std::exchange(finest, growth_on(points)).growth;
            has_settled = agree(coarse, finest.growth);
            if (has_settled && rates_agree(coarse, finest.growth)) {
                break;
            }
        }
    }
    if (!has_settled) {
        finest.obstacle = "it does not settle on up to " + std::to_string(most) +
                          " points; raise flow.points to try more";
    }
    return finest;
}

/// The steepness of a layer that decays much faster than the feedback can act. A wall velocity of 1
/// gives readings of about 1 in v, and k in v'. In v'' it gives k m in a layer of steepness m at
/// the wall, and so no more than k / d at a distance d.
double needed_steepness(const Wave& wave, const SensorSums& sensor_sums) {
    // One value for a whole sweep lets it share its models.
    const double reynolds = std::max(1e4, std::pow(10, std::ceil(std::log10(wave.reynolds))));
    const double k = 1 + wavenumber(wave);
    const auto sizes = [](const arma::cx_mat& weights) -> arma::vec {
        return arma::max(arma::abs(weights), 1);
    };
    const auto outpacing = [&](double rate) { return std::sqrt(30 * rate * reynolds); };
    const double plain = std::max(
        100 * k,
        outpacing(1 + arma::accu(sizes(sensor_sums.v[0]) +
                                 k * (sizes(sensor_sums.v[1]) + sizes(sensor_sums.eta[0])))));
    if (!sensor_sums.reads_shear()) {
        // Close sensors have large gains that cancel, so the loop is often much slower than that.
        const double least =
            std::max(100 * k, outpacing(1 + std::sqrt(k * arma::accu(sizes(sensor_sums.eta[0])))));
        double steepness = plain;
        while (steepness > 2 * least &&
               steepness > 2 * outpacing(reading_of_blowing(sensor_sums.breaks, sensor_sums.v,
                                                            wavenumber(wave), steepness / 2))) {
            steepness /= 2;
        }
        return steepness;
    }
    // A layered model reads shear with an error that falls only as its steepness rises.
    double steepness = 10 * plain;
    const arma::vec shear = k * (sizes(sensor_sums.v[2]) + sizes(sensor_sums.eta[1]));
    for (const arma::uword at : arma::find(shear).eval()) {
        const double distance = 1 - std::abs(sensor_sums.breaks(at));
        steepness = std::max(steepness, std::min(100 * shear(at) * wave.reynolds,
                                                 10 * outpacing(shear(at) / distance)));
    }
    return steepness;
}

/// One layer as thick as the channel, then a geometric ladder from those that few polynomials miss.
std::vector<double> ladder(const Wave& wave, double steepest, double factor) {
    std::vector<double> steepnesses{wavenumber(wave) + 1, 2 * wavenumber(wave) + 20};
    while (steepnesses.back() < steepest) {
        steepnesses.push_back(factor * steepnesses.back());
    }
    return steepnesses;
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
    const double rate = slow_rate(wave, late);
    const auto found = [&](const control::Growth& best) {
        return ConvergedGrowth{{{best.energy, best.time, rate}},
                               {small, std::max(handover, resolved), points}};
    };
    control::Peak peak = worst_case(wave, late, points);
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

/// The layered models of one loop.
struct ConvergedAnalyser::Models {
    std::array<double, 6> flow;
    SensorSums sensor_sums;
    std::map<Resolution, LayeredModel> by_resolution{};

    control::System system(const Wave& wave, const Resolution& resolution) {
        return by_resolution.try_emplace(resolution, wave, sensor_sums, resolution)
            .first->second.system(wave.reynolds);
    }

    /// Under a plain law, whose sums are the inputs.
    control::Response response(const Wave& wave, const Resolution& resolution) {
        const control::System open = system(wave, resolution);
        if (wave.has_eta()) {  // Without the loop, the two fields are factored apart.
            return {control::GrowthAnalyser(open), open.outputs};
        }
        return control::Response(open.dynamics + open.inputs * open.outputs);
    }
};

ConvergedGrowth ConvergedAnalyser::growth(const Wave& wave, const std::vector<Sensor>& sensors,
                                          const control::ControlLaw& law, const OnGrid& on_grid) {
    const std::array flow{wave.flow.constant, wave.flow.linear, wave.flow.quadratic,
                          wave.alpha,         wave.beta,        wave.has_eta() ? 1.0 : 0.0};
    const bool is_plain = law.is_plain(2);
    control::ControlLaw on_sums = law;
    const SensorSums sensor_sums(wave, sensors, split_off_sums(on_sums, sensors.size()));
    if (!models_ || models_->flow != flow || models_->sensor_sums != sensor_sums) {
        models_ = std::make_shared<Models>(Models{flow, sensor_sums});
    }
    const double needed = needed_steepness(wave, sensor_sums);
    const double steepest = std::min(needed, steepest_layer);

    // With shear sensors a grid's error falls only as 1 / points, and at all times.
    const bool can_join = on_grid && is_plain && !sensor_sums.reads_shear() && steepest == needed;
    for (int points = wave.points; can_join && points <= std::max(wave.points, most_quick_points);
         points = finer(points)) {
        if (points < needed_points(wave, longest_gap)) {
            continue;
        }
        const Resolution small{Model::min_points, ladder(wave, steepest, layer_factor),
                               ladder(wave, steepest, quick_wall_factor)};
        if (const auto quick =
                join(wave, small, models_->response(wave, small), on_grid(points), points)) {
            return *quick;
        }
        if (points >= needed_points(wave)) {
            break;
        }
    }
    // The layers grow denser and thinner with the polynomials, so that agreement tests both.
    ConvergedGrowth limit = settle(wave, fewest_layered_points, [&](int count) -> ConvergedGrowth {
        const double fineness = static_cast<double>(count) / fewest_layered_points;
        const double factor = layer_factor * (0.8 + 0.2 / fineness);
        const Witness witness{{count, ladder(wave, fineness * steepest, factor),
                               ladder(wave, fineness * steepest, layer_factor)},
                              arma::datum::inf};
        if (is_plain) {
            return {{models_->response(wave, witness.layered).peak({.tolerance = peak_tolerance})},
                    witness};
        }
        return {
            {control::loop_growth(models_->system(wave, witness.layered), on_sums, peak_tolerance)},
            witness};
    });
    if (std::isinf(limit.growth.energy) && std::isnan(limit.growth.growth_rate)) {
        limit.growth =
            control::unstable_growth(models_->system(wave, limit.witness.layered), on_sums);
    }
    if (steepest < needed && !std::isinf(limit.growth.energy)) {
        limit.obstacle = "the loop is too fast for double precision; raise design.control_weight";
    }
    return limit;
}

double ConvergedAnalyser::squire_rate(const Wave& wave) {
    const auto [U0, U1, U2] = wave.flow;
    const std::array key{U0, U1, U2, wave.alpha, wave.beta, wave.reynolds, 1.0 * wave.points};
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
            finer(points) > std::max(most_points, finer(wave.points))) {
            return response;
        }
    }
}

control::System tuning_model(const Wave& wave, const std::vector<Sensor>& sensors, int level) {
    const SensorSums sensor_sums(wave, sensors,
                                 arma::eye<arma::cx_mat>(sensors.size(), sensors.size()));
    const double points = std::max(needed_points(wave) / 2.5, 24.0) * std::pow(1.4, level);
    // This outpaces a loop with a rate of 10, and then one 16 times as fast at each level.
    const double steepest = std::max(100 * (1 + wavenumber(wave)), 17 * std::sqrt(wave.reynolds)) *
                            (sensor_sums.reads_shear() ? 10 : 1) * std::pow(4, level);
    const std::vector<double> layers = ladder(wave, steepest, level == 0 ? 3 : 2.4);
    return LayeredModel(wave, sensor_sums, {static_cast<int>(points), layers, layers})
        .system(wave.reynolds);
}

}  // namespace sweep::channel
