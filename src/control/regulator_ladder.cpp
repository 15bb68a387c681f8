#include "regulator_ladder.hpp"

#include <cmath>

namespace sweep::control {
namespace {

/// The decades of the weight below that of an LQR as slow as the plant's slowest mode.
constexpr int decades = 8;
/// Of the growth, in a mild LQR.
constexpr double nearly = 1.02;
/// A tuned mode may decay this many times more slowly than the slowest under LQR.
constexpr double slower = 20;
/// Output feedback seldom takes as much delay as the LQR of its weight.
constexpr double delay_reserve = 1.5;

/// Feedback at the rate r has a weight of about (|B| / r)^2.
int slowest_decade(const Plant& plant) {
    const double step = plant.sample_time;
    const arma::cx_vec values = linalg::schur_form(plant.dynamics).triangular.diag();
    const arma::cx_vec all = linalg::exponents(values, step);
    const arma::cx_vec moving =
        all(arma::find(arma::abs(all) > -1e3 * linalg::stability_limit(values, step)));
    const double rate = moving.is_empty() ? 1 : arma::abs(moving).min();
    const double size = arma::norm(plant.inputs, "fro") / (step > 0 ? step : 1);
    return size > 0 ? static_cast<int>(std::ceil(2 * std::log10(size / rate))) : 0;
}

}  // namespace

RegulatorLadder::RegulatorLadder(const Plant& plant) {
    const GrowthAnalyser analyser(plant);
    const int first = slowest_decade(plant) + 1;
    std::vector<std::pair<double, double>> growths;
    for (int decade = first; decade >= first - decades; --decade) {
        const double weight = std::pow(10.0, decade);
        try {
            growths.emplace_back(weight,
                                 analyser.worst_case(design_regulator(plant, weight).gain).energy);
        } catch (const std::runtime_error&) {
            if (decade == first - decades && growths.empty()) {
                throw;
            }
            continue;  // An extreme weight may defeat the Riccati equation.
        }
        least_growth = std::min(least_growth, growths.back().second);
    }
    mild_weight = std::ranges::find_if(growths, [&](const auto& rung) {
                      return rung.second <= nearly * least_growth;
                  })->first;
}

double suitable_weight(const Plant& plant, const TuningGoal& goal) {
    constexpr int most_decades = 16;
    double weight = goal.minimises_growth ? RegulatorLadder(plant).mild_weight : goal.weight;
    const arma::cx_mat identity(plant.inputs.n_cols, plant.inputs.n_cols, arma::fill::eye);
    double margin = 0;
    for (int decade = 0; decade < most_decades && goal.delay > 0; ++decade, weight *= 10) {
        const OpenLoop loop(plant, design_regulator(plant, weight).gain);
        const double before = std::exchange(margin, DelayStability(loop, identity).margin());
        // An unstable plant sets a limit, which higher weights only approach.
        if (margin >= delay_reserve * goal.delay || margin < nearly * before) {
            break;
        }
    }
    return weight;
}

Yardsticks measure_yardsticks(const std::vector<SensedPlant>& plants, const TuningGoal& goal,
                              double weight) {
    Yardsticks found{.targets = {}, .least_decay = arma::datum::inf};
    for (const SensedPlant& sensed : plants) {
        const Plant& plant = sensed.plant;
        if (!sensed.is_scored) {
            found.targets.push_back(1);
            continue;
        }
        const Growth lqr = GrowthAnalyser(plant).worst_case(design_regulator(plant, weight).gain);
        if (found.targets.empty()) {
            found.time =
                std::max(lqr.time > 0 ? lqr.time : -1 / lqr.growth_rate, plant.sample_time);
        }
        // An LQR may end a mode in one step.
        found.least_decay = std::min(
            {found.least_decay, -lqr.growth_rate / slower, 1 / (slower * plant.sample_time)});
        // One plant alone has no others to be weighed against.
        found.targets.push_back(plants.size() == 1 ? 1
                                : goal.minimises_growth
                                    ? RegulatorLadder(plant).least_growth
                                    : design_regulator(plant, goal.weight).cost);
    }
    return found;
}

}  // namespace sweep::control
