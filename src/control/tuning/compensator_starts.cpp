#include "compensator_starts.hpp"

#include <cmath>

#include "feedback/kalman_filters.hpp"
#include "sweep/control/output_feedback.hpp"

namespace sweep::control {

std::vector<arma::cx_mat> reduced_lqgs(const System& plant, double weight, arma::uword order) {
    std::vector<arma::cx_mat> gains;
    // Dear control and noisy sensors make a gentle LQG, which fewer states can follow.
    for (const double dearer : {1.0, 100.0}) {
        try {
            const KalmanFilters filters(plant, dearer * weight);
            for (const double noise : {-2.0, 1.0}) {
                if (const arma::cx_mat full = filters.full_order(noise); !full.is_empty()) {
                    const arma::cx_mat all = filters.balanced(full);
                    const arma::uword kept = std::min(order, all.n_rows - plant.inputs.n_cols);
                    gains.push_back(through_feedthrough(
                        arma::resize(all, plant.inputs.n_cols + kept, plant.outputs.n_rows + kept),
                        -plant.feedthrough));
                }
            }
        } catch (const std::runtime_error&) {
            continue;  // One weight may defeat the numerics.
        } catch (const std::domain_error&) {
            continue;  // Rounding has unsettled the loop of that LQG.
        }
    }
    std::erase_if(gains, [](const arma::cx_mat& gain) { return !gain.is_finite(); });
    return gains;
}

// A compensator is a static gain on the plant with its states. For that solver they decay, have
// energy and are cheap to drive, which also keeps their realisation from drifting.
std::vector<arma::cx_mat> seeded_compensators(const std::vector<System>& plants, double weight,
                                              arma::uword order, double time) {
    constexpr double cheaper = 10;
    const double step = plants.front().sample_time;
    const double own = step > 0 ? std::exp(-step / time) : -1 / time;
    const double drive = cheaper * std::sqrt(weight) * (step > 0 ? step : 1) / time;
    const arma::cx_mat identity(order, order, arma::fill::eye);
    try {
        std::vector<Loop> loops;
        for (const System& plant : plants) {
            System whole = augmented(plant, order);
            whole.dynamics(plant.dynamics.n_rows, plant.dynamics.n_rows, arma::size(identity)) =
                own * identity;
            whole.inputs.tail_cols(order) *= drive;
            loops.push_back({DesignPoint({.dynamics = whole.dynamics,
                                          .inputs = whole.inputs,
                                          .sample_time = step,
                                          .output_rounding = whole.output_rounding},
                                         weight),
                             whole.outputs});
        }
        arma::cx_mat gain = design_output_feedback(loops, {.max_iterations = 50}).gain;
        if (gain.is_empty()) {
            return {};
        }
        gain.tail_rows(order) *= drive;
        gain(gain.n_rows - order, gain.n_cols - order, arma::size(identity)) += own * identity;
        return {through_feedthrough(gain, -plants.front().feedthrough)};
    } catch (const std::runtime_error&) {
        return {};
    }
}

}  // namespace sweep::control
