#include "converged_tuning.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace sweep::study {
namespace {

constexpr int model_levels = 3;
/// Of a model's growth. The converged growth itself is seldom off by more than half of this.
constexpr double model_tolerance = 5e-3;

bool is_faithful(const control::SensedPlant& model, std::size_t plant, const GridLimit& limit,
                 const control::ControlLaw& longest) {
    double modelled = 0;
    double converged = 0;
    for (const double delay : std::set{0.0, longest.delay}) {
        const control::ControlLaw law{longest.gain, delay};
        const double growth = limit.growth(plant, law);
        if (std::isnan(growth)) {
            return false;
        }
        converged = std::max(converged, growth);
        modelled = std::max(modelled, control::loop_growth(model.system(), law).energy);
    }
    return std::abs(modelled / converged - 1) < model_tolerance;
}

}  // namespace

control::Tuned tune_converged(const std::vector<control::SensedPlant>& on_grid,
                              const GridLimit& limit, const control::TuningGoal& goal) {
    control::Tuned usable{.gain = {},
                          .reason =
                              "no controller was found that is also stable on the job's "
                              "grid; raise flow.points"};
    std::vector<control::SensedPlant> guards;
    arma::cx_mat gain;
    for (int level = 0; level < model_levels; ++level) {
        std::vector<control::SensedPlant> models;
        for (std::size_t plant = 0; plant < on_grid.size(); ++plant) {
            models.push_back(limit.model(plant, level));
        }
        models.insert(models.end(), guards.begin(), guards.end());
        control::Tuned tuned = control::tune_controller(models, goal, gain);
        if (tuned.gain.is_empty()) {
            return level == 0 ? tuned : usable;
        }
        gain = tuned.gain;
        bool is_safe = true;
        bool is_right = true;
        for (std::size_t plant = 0; plant < on_grid.size(); ++plant) {
            const double margin = control::DelayStability(on_grid[plant].system(), gain).margin();
            if (margin <= control::delay_safety * goal.delay) {
                guards.emplace_back(on_grid[plant]).is_scored = false;
                is_safe = false;
            }
            is_right = is_right && is_faithful(models[plant], plant, limit, {gain, goal.delay});
        }
        if (is_safe && is_right) {
            return tuned;
        }
        if (is_safe) {
            usable = {control::FeedbackStatus::not_converged, gain,
                      "the models that it was tuned on miss its converged growth, so a better "
                      "controller may exist"};
        }
    }
    return usable;
}

}  // namespace sweep::study
