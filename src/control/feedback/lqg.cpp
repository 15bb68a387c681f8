#include "sweep/control/lqg.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "kalman_filters.hpp"
#include "sweep/control/delay.hpp"
#include "sweep/control/forcing.hpp"

namespace sweep::control {
namespace {

/// The powers of ten of the sensors' noise, over their signals.
constexpr int most_noise = 2;
constexpr int small_noise = -3;
constexpr int least_noise = -10;
/// Less noise makes a faster and more delicate filter, so it must lower the growth by this share.
constexpr double worthwhile = 1e-3;
/// What a reduction may change on the model. The rest of the 1% is for the real system.
constexpr double reduction_tolerance = 3e-3;
constexpr double growth_tolerance = 1e-4;

double modelled_growth(const System& plant, const arma::cx_mat& gain) {
    return gain.is_empty() ? arma::datum::inf : loop_growth(plant, {gain}, growth_tolerance).energy;
}

/// With the fewest states that keep what it does, or else as many as it may have.
arma::cx_mat reduced(const KalmanFilters& filters, const arma::cx_mat& full, double full_growth) {
    const System& plant = filters.plant();
    const ForcedGains forced = forced_gains(plant, {full});
    arma::cx_mat all = filters.balanced(full);
    const arma::uword inputs = plant.inputs.n_cols;
    for (arma::uword order = 2; inputs + order < all.n_rows; order += 2) {
        arma::cx_mat gain = all(0, 0, arma::size(inputs + order, plant.outputs.n_rows + order));
        if (std::abs(modelled_growth(plant, gain) / full_growth - 1) < reduction_tolerance &&
            forced_gains(plant, {gain}).agrees_with(forced, reduction_tolerance)) {
            return gain;
        }
    }
    return all;
}

}  // namespace

Lqg design_lqg(Judge& judge, double weight) {
    const System model = judge.model(1);
    const KalmanFilters filters(model, weight);
    const auto true_growth = [&](const arma::cx_mat& gain) {
        return judge.growth({through_feedthrough(gain, -model.feedthrough)}).established();
    };
    // Each of these is clearly better on the model than all before it.
    std::vector<std::pair<arma::cx_mat, double>> ladder;
    double best_decade = 0;
    const auto attempt = [&](double decade) {
        const arma::cx_mat gain = filters.full_order(decade);
        const double growth = modelled_growth(filters.plant(), gain);
        if (growth <
            (ladder.empty() ? arma::datum::inf : (1 - worthwhile) * ladder.back().second)) {
            ladder.emplace_back(gain, growth);
            best_decade = decade;
        }
        return growth;
    };
    // Once the noise is small, a growth that stands still is that of a filter without any.
    bool is_level = false;
    double before = 0;
    for (int decade = most_noise; decade >= least_noise && !is_level; --decade) {
        const double growth = attempt(decade);
        is_level = std::abs(std::exchange(before, growth) / growth - 1) < worthwhile &&
                   decade < small_noise;
    }
    // Unless that is the least growth, this can lie in a sharp dip.
    if (!ladder.empty() && !(is_level && before < (1 + worthwhile) * ladder.back().second)) {
        for (const double step : {0.5, 0.25, 0.125}) {
            const double centre = best_decade;
            attempt(centre + step);
            attempt(centre - step);
        }
    }
    // A filter that trusts its model too much does worse on the real system, or cannot be reduced.
    Lqg best;
    for (; !ladder.empty() && (1 + reduction_tolerance) * ladder.back().second < best.growth;
         ladder.pop_back()) {
        const auto& [full, modelled] = ladder.back();
        const arma::cx_mat gain = reduced(filters, full, modelled);
        const double growth = std::fmin(true_growth(gain), arma::datum::inf);
        if (growth < best.growth || best.gain.is_empty()) {
            best = {through_feedthrough(gain, -model.feedthrough),
                    gain.n_rows - model.inputs.n_cols, growth,
                    judge.is_exact() ? modelled : true_growth(full)};
        }
    }
    return best;
}

}  // namespace sweep::control
