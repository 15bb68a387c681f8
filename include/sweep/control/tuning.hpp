#pragma once

#include <functional>
#include <string>
#include <vector>

#include "sweep/control/closed_loop.hpp"
#include "sweep/control/output_feedback.hpp"

// Controllers that the static output-feedback LQR cannot give.

namespace sweep::control {

/// A tuned loop takes this many times the delay that it is designed for.
inline constexpr double delay_safety = 1.2;

/// One of several plants that the same controller must serve, with its rows for the same sensors.
struct SensedPlant {
    Plant plant;
    arma::cx_mat outputs;
    bool is_scored = true;       // or only kept stable, with the delay margin; the first is scored
    arma::cx_mat feedthrough{};  // D, or empty

    [[nodiscard]] OpenLoop system() const { return {plant, outputs, feedthrough}; }
};

struct TuningGoal {
    /// What is minimised. For the growth it is the largest, over the plants and the delays, of its
    /// ratio to the least that an LQR gives that plant. Of nearly equal gains the smaller wins. For
    /// the cost it is the sum of J / J_lqr over the plants, without the delay and with it.
    bool minimises_growth = true;
    double weight = 1;  // in the cost, and without effect on the growth
    double delay = 0;   // the longest
    arma::uword order = 0;
    int seeded_starts =
        -1;  // for the gains of least cost that it starts from, as in FeedbackOptions
};

struct Tuned {
    FeedbackStatus status = FeedbackStatus::no_stabilising_gain;
    arma::cx_mat gain;   // as in ControlLaw
    std::string reason;  // why the status is not `converged`
};

/// If it is set, it hears the order of each controller that a tuning on this thread tries.
inline thread_local const std::function<void(arma::uword order)>* tuning_watcher = nullptr;

/// Finds a local optimum, from `start` if that is given. Real plants get a real controller.
/// Throws NotStabilisable as design_regulator does.
[[nodiscard]] Tuned tune_controller(const std::vector<SensedPlant>& plants, const TuningGoal& goal,
                                    const arma::cx_mat& start = {});

/// The weight of an LQR that suits the goal, whatever its order. For the growth that is the highest
/// power of ten at which it has nearly its least. It is raised until that LQR takes the delay.
[[nodiscard]] double suitable_weight(const Plant& plant, const TuningGoal& goal);

/// J, as for design_output_feedback, under such a gain without delay; +inf if it is unstable.
[[nodiscard]] double controller_cost(const SensedPlant& plant, double weight,
                                     const arma::cx_mat& gain);

}  // namespace sweep::control
