#include <algorithm>
#include <cmath>
#include <set>

#include "sweep/control/tuning.hpp"

namespace sweep::control {
namespace {

constexpr int model_levels = 3;
/// Of a model's growth. The true growth itself is seldom off by more than half of this.
constexpr double model_tolerance = 5e-3;

/// A sensor that reads nothing in these plants may read something in the real system, as one of w
/// does at beta = 0. So whatever gain a start has left on it goes.
arma::cx_mat without_blind_sensors(arma::cx_mat gain, const std::vector<System>& plants) {
    for (arma::uword row = 0; row < plants.front().outputs.n_rows; ++row) {
        if (std::ranges::all_of(plants, [&](const System& plant) {
                return plant.outputs.row(row).is_zero() && plant.feedthrough.row(row).is_zero();
            })) {
            gain.col(row).zeros();
        }
    }
    return gain;
}

bool is_faithful(const System& model, Judge& judge, const arma::cx_mat& gain, double longest) {
    double modelled = 0;
    double judged = 0;
    for (const double delay : std::set{0.0, longest}) {
        const double growth = judge.growth({gain, delay}).established();
        if (std::isnan(growth)) {
            return false;
        }
        judged = std::max(judged, growth);
        modelled = std::max(modelled, loop_growth(model, {gain, delay}).energy);
    }
    return std::abs(modelled / judged - 1) < model_tolerance;
}

Tuned tune_by_levels(const std::vector<std::shared_ptr<Judge>>& judges,
                     const std::vector<System>& plants, TuningGoal goal) {
    Tuned usable{
        .gain = {},
        .reason =
            "no controller was found that is also stable on the job's grid; raise flow.points"};
    std::vector<System> models(judges.size());  // and then the plants that are only kept stable
    arma::cx_mat gain;
    for (int level = 0; level < model_levels; ++level) {
        for (std::size_t k = 0; k < judges.size(); ++k) {
            models[k] = judges[k]->model(level);
        }
        goal.only_guarded = models.size() - judges.size();
        Tuned tuned = tune_controller(models, goal, gain, plants);
        if (tuned.gain.is_empty()) {
            return level == 0 ? tuned : usable;
        }
        gain = tuned.gain;
        bool is_safe = true;
        bool is_right = true;
        for (std::size_t k = 0; k < judges.size(); ++k) {
            if (DelayStability(plants[k], gain).margin() <= delay_safety * goal.delay) {
                models.push_back(plants[k]);
                is_safe = false;
            }
            is_right = is_right && is_faithful(models[k], *judges[k],
                                               without_blind_sensors(gain, plants), goal.delay);
        }
        if (is_safe && is_right) {
            return tuned;
        }
        if (is_safe) {
            usable = {FeedbackStatus::not_converged, gain,
                      "the models that it was tuned on miss its converged growth, so a better "
                      "controller may exist"};
        }
    }
    return usable;
}

}  // namespace

Tuned tune_judged(const std::vector<std::shared_ptr<Judge>>& judges, const TuningGoal& goal) {
    std::vector<System> plants(judges.size());
    std::ranges::transform(judges, plants.begin(), &Judge::plant);
    Tuned tuned = goal.minimises_growth && !std::ranges::all_of(judges, &Judge::is_exact)
                      ? tune_by_levels(judges, plants, goal)
                      : tune_controller(plants, goal);
    if (!tuned.gain.is_empty()) {
        tuned.gain = without_blind_sensors(tuned.gain, plants);
        tuned.gain = goal.varies_smoothly && goal.minimises_growth
                         ? judges.front()->preferred(tuned.gain)
                         : tuned.gain;
    }
    return tuned;
}

}  // namespace sweep::control
