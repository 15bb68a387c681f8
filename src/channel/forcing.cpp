// A white force drives every mode, so the variance of a model falls short by about 1 / points. What
// it lacks are modes that viscosity alone damps, whose variance is Re / 2 times the sum of the
// inverse eigenvalues of the Stokes operator. That sum is known for the channel, and each model
// gets what it lacks of it. The resolvent's peak needs no such help.

#include <cmath>

#include "grids.hpp"
#include "layered_loop.hpp"

namespace sweep::channel {
namespace {

/// Two models that agree this well leave 1%, even if the error falls only as 1 / points.
constexpr double settled_gains = 4e-3;
/// Above this, layered models are cheaper than finer grids for a loop with sensors.
constexpr int most_plain_points = 120;
constexpr int fewest_plain_points = 33;
/// Each has matrices of its model's size.
constexpr std::size_t kept_squire_gains = 64;

/// The sums of 1 / lambda, from the first two terms in lambda of the characteristic functions. With
/// m^2 = k^2 - lambda, those are sinh 2m / m for eta, and m sinh m - k tanh k cosh m and
/// cosh m - k coth k sinh m / m for v.
double whole_of_eta(double k) { return 1 / (k * std::tanh(2 * k)) - 1 / (2 * k * k); }
double whole_of_v(double k) {
    const auto part = [k](double ratio) { return 2 / (ratio + k * (1 - ratio * ratio)); };
    return (part(std::tanh(k)) + part(1 / std::tanh(k)) - 4 / k) / (4 * k);
}

/// Over Re, for a model whose viscous dynamics without the walls are these.
double lack_of(const Wave& wave, const arma::cx_mat& viscosity, bool has_v = true) {
    // Below this the sums have their limits to four digits, and rounding would take over.
    const double k = std::max(wavenumber(wave), 1e-2);
    const arma::cx_mat stokes = -(viscosity + viscosity.t()) / 2;
    const double held =
        std::pow(arma::norm(arma::inv(arma::trimatu(arma::chol(stokes))), "fro"), 2);
    return ((has_v ? whole_of_v(k) : 0) + (wave.has_eta() ? whole_of_eta(k) : 0) - held) / 2;
}

arma::cx_mat viscous_part(const arma::cx_mat& at_unit_reynolds) {
    return arma::conv_to<arma::cx_mat>::from(arma::real(at_unit_reynolds));
}

/// Raises the points until two models agree.
control::ForcedGains settle_gains(const Wave& wave, int points, int most,
                                  const std::function<control::ForcedGains(int)>& gains_on) {
    control::ForcedGains before;
    for (; points <= most; points = finer(points)) {
        control::ForcedGains found = gains_on(points);
        if (found.agrees_with(before, settled_gains) ||
            (std::isinf(found.variance) && std::isinf(before.variance))) {
            return found;
        }
        before = std::move(found);
    }
    return {.obstacle = before.obstacle.empty() ? unsettled(wave) : before.obstacle};
}

int first_points(const Wave& wave, int fewest) {
    while (fewest < needed_points(wave) / 3) {
        fewest = finer(fewest);
    }
    return fewest;
}

control::ForcedGains squire_gains(Wave wave) {
    wave.keeps_eta = true;
    return settle_gains(
        wave, first_points(wave, fewest_plain_points), finest_points(wave), [&](int points) {
            const Model model(wave.flow, points, wave.alpha, wave.beta, true);
            control::ForcedGains found =
                control::forced_gains(control::Response(model.squire(wave.reynolds)), points - 2);
            found.variance += wave.reynolds * lack_of(wave, viscous_part(model.squire(1)), false);
            return found;
        });
}

control::ForcedGains on_layers(const Wave& wave, LayeredLoop& loop) {
    if (!loop.obstacle().empty()) {
        return {.obstacle = loop.obstacle()};
    }
    return settle_gains(
        wave, first_points(wave, fewest_layered_points), finest_points(wave), [&](int points) {
            const Resolution resolution = loop.with_points(points);
            const control::System system = loop.system(resolution);
            const arma::uword states = control::forced_states(system);
            control::ForcedGains found = control::forced_gains(system, loop.on_sums);
            found.variance +=
                wave.reynolds *
                lack_of(wave, loop.model(resolution).viscosity()(0, 0, arma::size(states, states)));
            return found;
        });
}

}  // namespace

control::ForcedGains ConvergedAnalyser::forced(const ClosedChannel& closed) {
    const Wave& wave = closed.wave;
    const auto on_plain_grid = [&](int points) {
        const std::tuple key(wavenumber(wave), points, wave.has_eta());
        if (!lacks_.contains(key)) {
            const Model model(wave.flow, points, wave.alpha, wave.beta, wave.keeps_eta);
            lacks_.emplace(key, lack_of(wave, viscous_part(model.uncontrolled(1))));
        }
        control::ForcedGains found = control::forced_gains(
            closed.on_grid(points), wave.has_eta() ? 2 * points - 6 : points - 4);
        found.variance += wave.reynolds * lacks_.at(key);
        return found;
    };
    const int first = first_points(wave, fewest_plain_points);
    control::ForcedGains found;
    if (closed.law.kind != control::LoopKind::output_feedback) {
        found = settle_gains(wave, first, finest_points(wave), on_plain_grid);
    } else {
        LayeredLoop loop(closed, models_);
        if (loop.suits_grids()) {
            found = settle_gains(wave, first, most_plain_points, on_plain_grid);
        }
        if (!std::isfinite(found.variance)) {
            found = on_layers(wave, loop);
        }
    }
    if (wave.has_eta()) {
        return found;
    }
    if (!squire_gains_.contains(wave.key())) {
        if (squire_gains_.size() == kept_squire_gains) {
            squire_gains_.clear();
        }
        squire_gains_.emplace(wave.key(), squire_gains(wave));
    }
    return control::side_by_side(found, squire_gains_.at(wave.key()));
}

}  // namespace sweep::channel
