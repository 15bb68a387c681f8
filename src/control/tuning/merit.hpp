#pragma once

#include <optional>

#include "sampled_calibration.hpp"
#include "sampled_growth.hpp"
#include "sweep/control/tuning.hpp"

namespace sweep::control {

/// What a tuning takes from the LQR of its plants.
struct Yardsticks {
    std::vector<double> targets;  // the growth or the cost, for each plant
    double time = 1;              // of the first plant's peak, or else of its decay
    double least_decay = 0;       // no mode should decay more slowly
};

/// J of u = gain y on an augmented system. Its first `inputs` are those of the plant.
[[nodiscard]] Slope cost_slope(const System& whole, arma::uword inputs, double weight,
                               const arma::cx_mat& gain);

/// A smooth stand-in for a TuningGoal, on some delays and times. `review` adds those that it lacks.
class Merit {
  public:
    static constexpr double last_sharpness = 512;
    /// The calibrations must ask for this many times the goal's margin.
    static constexpr double calibration_reserve = 1.006;

    /// The plants must outlive it. The calibrations are those of the plants, and perhaps of more.
    Merit(const std::vector<System>& plants, const TuningGoal& goal, Yardsticks yardsticks,
          std::vector<SampledCalibration> calibrations);

    /// Gives the calibrations the frequencies that this gain's loops need, if they are stable.
    void resolve(const arma::cx_mat& gain);

    /// The logarithm of what the goal minimises, with a barrier that keeps the modes decaying, at a
    /// delay beyond the promised margin too, and a penalty on a thin calibration margin.
    /// `sharpness` is as in SampledGrowth. A lower one
    /// also widens the barrier, since a descent that meets a narrow one early sticks to it.
    [[nodiscard]] Slope evaluate(const arma::cx_mat& gain, double sharpness);

    /// The largest growth rate of all those loops, over Yardsticks::least_decay.
    [[nodiscard]] Slope growth_rate(const arma::cx_mat& gain);

    struct Review {
        double value = arma::datum::inf;  // the logarithm; +inf if the delay margin is missed
        bool was_complete = false;        // it had every delay, time and frequency that matters
        double overload = 0;  // the highest load on the calibration margin, if that is missed
    };
    /// Measures the gain by the exact delay, over all times.
    Review review(const arma::cx_mat& gain);

  private:
    struct DelayedLoop {
        std::size_t plant;
        double delay;
        bool is_scored;  // or only kept stable
        SampledGrowth growth;
        int pade_order = 0;
        System whole{};
        std::optional<linalg::ModeUpdater> open{};  // if the closed modes can be had by an update
    };

    DelayedLoop& loop_at(std::size_t plant, double delay, bool is_scored, int pade_order);
    [[nodiscard]] std::optional<linalg::Modes> modes_of(const DelayedLoop& loop,
                                                        const arma::cx_mat& gain) const;
    [[nodiscard]] bool review_growth(std::size_t plant, const arma::cx_mat& gain, double& worst);

    const std::vector<System>* plants_;
    TuningGoal goal_;
    Yardsticks yardsticks_;
    std::vector<DelayedLoop> loops_;
    std::vector<SampledCalibration> calibrations_;
    double penalty_ = 1;  // of the logarithm of the highest load
    double score_ = 0;    // of the last evaluation, without the barrier and that penalty
};

}  // namespace sweep::control
