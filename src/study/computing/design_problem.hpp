#pragma once

#include <map>
#include <optional>
#include <vector>

#include "evaluator.hpp"
#include "sweep/control/lqg.hpp"
#include "sweep/control/tuning.hpp"
#include "sweep/selection/balanced.hpp"
#include "sweep/selection/column_norms.hpp"
#include "sweep/study/study.hpp"

namespace sweep::study {

/// An operating point with a choice of actuators, and what all its designs share, each made when
/// first needed. Whatever needs the LQR throws control::NotStabilisable if there is none.
class DesignProblem {
  public:
    /// The study and the plants must outlive the problem.
    DesignProblem(const Study& study, PlantFamily& plants, const Point& point,
                  std::vector<std::uint32_t> actuators, int points = 0);

    [[nodiscard]] const control::Plant& plant() const { return plant_; }
    [[nodiscard]] const std::vector<Sensor>& library() const;

    /// The full-information controller.
    [[nodiscard]] DesignRecord regulator();
    /// Its cost alone; +inf if there is none, or if it defeats the numerics.
    [[nodiscard]] double lqr_cost() const;
    /// Its gain on the states of `plant`.
    [[nodiscard]] arma::cx_mat state_gain();
    [[nodiscard]] const selection::Ranking& ranking();
    [[nodiscard]] const selection::BalancedSelector& balanced();

    /// Whether the user's R stands between the solvers' inputs and the plant's.
    [[nodiscard]] bool scales_inputs() const { return !input_scale_.is_empty(); }

    /// The design Reynolds number, then the others that a gain must serve.
    [[nodiscard]] std::vector<double> served_reynolds() const;
    /// A loop on these sensors for each of those, for a search. If the job's controllers are tuned,
    /// its weight is one whose gains of least cost resemble them on that hardware.
    [[nodiscard]] std::vector<control::Loop> search_loops(Evaluator& evaluator,
                                                          const std::vector<Sensor>& sensors,
                                                          const control::Hardware& hardware);
    /// From the solvers' inputs; empty if it is zero.
    [[nodiscard]] arma::cx_mat feedthrough(const std::vector<Sensor>& sensors,
                                           double reynolds) const;
    /// For gains from the whole readings to the solvers' inputs.
    [[nodiscard]] std::unique_ptr<control::Judge> judge(Evaluator& evaluator,
                                                        const std::vector<Sensor>& sensors,
                                                        double reynolds,
                                                        const control::Hardware& hardware,
                                                        decltype(Wiring::lqr) lqr = {}) const;

    /// With its gain in the user's units.
    [[nodiscard]] control::Lqg lqg(const std::vector<Sensor>& sensors);

    /// The best controller of that order on these sensors, for all those loops together.
    [[nodiscard]] Result<DesignRecord> output_feedback(const std::vector<Sensor>& sensors,
                                                       std::size_t order);
    /// The cost of the best static gain on them, or a quick estimate of it; +inf without a gain.
    [[nodiscard]] double static_cost(const std::vector<Sensor>& sensors, bool screen);
    /// A gain on all the problem's actuators, with its cost, which is +inf if the loop is unstable.
    [[nodiscard]] DesignRecord adopt(const GivenLaw& law);

  private:
    [[nodiscard]] control::Plant restricted(control::Plant plant) const;
    /// With the inputs that the solvers get.
    [[nodiscard]] control::Plant scaled(control::Plant plant) const;
    [[nodiscard]] arma::cx_mat scaled(const arma::cx_mat& columns) const;  // of B or D
    [[nodiscard]] double weight() const;
    [[nodiscard]] control::TuningGoal goal(std::size_t order) const;
    [[nodiscard]] const control::DesignPoint& design_point(double reynolds, double weight);
    [[nodiscard]] std::vector<control::Loop> loops(const std::vector<Sensor>& sensors,
                                                   double weight);
    [[nodiscard]] DesignRecord to_design(const std::vector<Sensor>& sensors,
                                         const arma::cx_mat& gain, double cost) const;
    [[nodiscard]] arma::cx_mat outputs(const std::vector<Sensor>& sensors, double reynolds) const;
    /// Those through the job's hardware. Unless that is ideal, it leaves them no feedthrough.
    [[nodiscard]] std::vector<control::Loop> driven_loops(const std::vector<Sensor>& sensors);
    /// From the solvers' cost, which with a sample time is a sum over the samples.
    [[nodiscard]] double over_time(double cost) const;
    [[nodiscard]] Result<DesignRecord> tune(const std::vector<Sensor>& sensors, std::size_t order);

    const Study* study_;
    PlantFamily* plants_;
    Point point_;
    std::vector<std::uint32_t> actuators_;
    int points_;  // as in Condition
    control::Plant plant_;
    /// With the user's R = U*U, the solvers get the inputs U u and a weight of 1. This is U^-1.
    arma::cx_mat input_scale_;
    std::map<std::pair<double, double>, control::DesignPoint> design_points_;  // by Re and weight
    std::map<std::pair<double, bool>, control::DesignPoint>
        driven_points_;  // by Re and misses_start
    std::optional<selection::Ranking> ranking_;
    std::optional<selection::BalancedSelector> balanced_;
};

/// 0, 1, ... for every input of the study's plants.
[[nodiscard]] std::vector<std::uint32_t> all_actuators(const Study& study);

[[nodiscard]] std::vector<Sensor> pick(const std::vector<Sensor>& library, const Rows& rows);

/// Rising, so that the same set gets the same gain from every method.
[[nodiscard]] inline Rows to_sorted_rows(const arma::uvec& indices) {
    return arma::conv_to<Rows>::from(arma::sort(indices));
}

}  // namespace sweep::study
