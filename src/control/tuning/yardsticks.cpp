// What the tuning takes from LQR: the weight of its starts, and the measures of its merit.

#include "yardsticks.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "feedback/regulator_ladder.hpp"

namespace sweep::control {
namespace {

/// A tuned mode may decay this many times more slowly than the slowest under LQR.
constexpr double slower = 20;
/// Output feedback seldom takes as much delay as the LQR of its weight.
constexpr double delay_reserve = 1.5;
/// A decade of the weight that widens the delay margin by less has met the plant's limit.
constexpr double least_widening = 1.02;

}  // namespace

double suitable_weight(const Plant& plant, const TuningGoal& goal) {
    constexpr int most_decades = 16;
    double weight = goal.minimises_growth ? RegulatorLadder(plant).mild_weight() : goal.weight;
    const arma::cx_mat identity(plant.inputs.n_cols, plant.inputs.n_cols, arma::fill::eye);
    double margin = 0;
    for (int decade = 0; decade < most_decades && goal.delay > 0; ++decade, weight *= 10) {
        const System loop(plant, design_regulator(plant, weight).gain);
        const double before = std::exchange(margin, DelayStability(loop, identity).margin());
        // An unstable plant sets a limit, which higher weights only approach.
        if (margin >= delay_reserve * goal.delay || margin < least_widening * before) {
            break;
        }
    }
    return weight;
}

Yardsticks measure_yardsticks(const std::vector<System>& plants, const TuningGoal& goal,
                              double weight) {
    Yardsticks found{.targets = {}, .least_decay = arma::datum::inf};
    for (const Plant& plant : std::span(plants).first(plants.size() - goal.only_guarded)) {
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
                                    ? RegulatorLadder(plant).least_growth()
                                    : design_regulator(plant, goal.weight).cost);
    }
    found.targets.resize(plants.size(), 1);
    return found;
}

}  // namespace sweep::control
