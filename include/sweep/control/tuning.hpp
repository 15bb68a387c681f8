#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "sweep/control/delay.hpp"
#include "sweep/control/judge.hpp"
#include "sweep/control/output_feedback.hpp"

// Controllers that the static output-feedback LQR cannot give.

namespace sweep::control {

/// A tuned loop takes this many times the delay that it is designed for.
inline constexpr double delay_safety = 1.2;

/// Few sensors are calibrated better than this.
inline constexpr double usual_calibration = 0.05;

struct TuningGoal {
    /// What is minimised. For the growth it is the largest, over the plants and the delays, of its
    /// ratio to the least that an LQR gives that plant. Of nearly equal gains the smaller wins. For
    /// the cost it is the sum of J / J_lqr over the plants, without the delay and with it.
    bool minimises_growth = true;
    double weight = 1;  // in the cost, and without effect on the growth
    double delay = 0;   // the longest
    arma::uword order = 0;
    /// For the gains of least cost that it starts from, as in FeedbackOptions.
    int seeded_starts = -1;
    /// So many of the last plants, but not all, are only kept stable, with the delay margin.
    std::size_t only_guarded = 0;
    /// The calibration margin of margins.hpp to keep, at every delay up to the longest.
    double calibration = usual_calibration;
    /// Plants that are alike should get static gains that are alike, for up to 4% more growth.
    bool varies_smoothly = false;
};

struct Tuned {
    FeedbackStatus status = FeedbackStatus::no_stabilising_gain;
    arma::cx_mat gain;   // as in ControlLaw
    std::string reason;  // why the status is not `converged`
};

/// If it is set, it hears the order of each controller that a tuning on this thread tries.
inline thread_local const std::function<void(arma::uword order)>* tuning_watcher = nullptr;

/// Finds a local optimum for all the plants, which have the same sensors, from `start` if that is
/// given. Real plants get a real controller. The calibration margin is kept on those that are
/// `alike` too, which must be other models of the same systems. A gain that misses that margin is
/// `not_converged`. Throws NotStabilisable as design_regulator does.
[[nodiscard]] Tuned tune_controller(const std::vector<System>& plants, const TuningGoal& goal,
                                    const arma::cx_mat& start = {},
                                    const std::vector<System>& alike = {});

/// The same for the real systems, which must have the same symmetry. Their growth is tuned on ever
/// finer models, until those have it right for the gain that they give. The gain has its margins on
/// each judge's plant too.
[[nodiscard]] Tuned tune_judged(const std::vector<std::shared_ptr<Judge>>& judges,
                                const TuningGoal& goal);

/// The weight of an LQR that suits the goal, whatever its order. For the growth that is the highest
/// power of ten at which it has nearly its least. It is raised until that LQR takes the delay.
[[nodiscard]] double suitable_weight(const Plant& plant, const TuningGoal& goal);

/// J, as for design_output_feedback, under such a gain without delay; +inf if it is unstable.
[[nodiscard]] double controller_cost(const System& plant, double weight, const arma::cx_mat& gain);

}  // namespace sweep::control
