#pragma once

#include <string>

#include "plants/cache.hpp"
#include "plants/plant_family.hpp"
#include "sweep/control/response.hpp"
#include "sweep/study/study.hpp"

namespace sweep::study {

class Designer;

/// The samples of a growth curve or an energy history.
inline constexpr std::size_t history_samples = 160;

/// A design with the Reynolds number that it was made for. The uncontrolled loop has no gain.
struct Loop {
    const Design* design;
    double design_reynolds;
    /// A gain on the state has no meaning on another grid. This designs the LQR anew there.
    Designer* designer = nullptr;

    [[nodiscard]] bool is_open() const { return design->gain.empty(); }
    /// The baselines never have a delay.
    [[nodiscard]] Condition seen(const Condition& at) const {
        return design->sensors.empty() ? at.without_delay() : at;
    }
};

/// Closes loops around the plants of one flow and measures them.
class Evaluator {
  public:
    /// The plants must outlive the evaluator.
    Evaluator(const Study& study, PlantFamily& plants, const Point& point);

    [[nodiscard]] Result<Growth> growth(const Loop& loop, const Condition& at);
    /// It is cheapest right after `growth`. Where the two differ, its reason says why.
    [[nodiscard]] Result<Growth> converged_growth(const Loop& loop, const Condition& at);
    /// For a loop with sensors.
    [[nodiscard]] Result<Margins> margins(const Loop& loop, const Condition& at);
    /// This and all that follow leave out the delay.
    [[nodiscard]] Result<Curve> curve(const Loop& loop, const Condition& at);
    /// An unstable loop has none.
    [[nodiscard]] Result<Perturbation> perturbation(const Loop& loop, const Condition& at);

  private:
    /// A row for each of the plant's inputs, which is zero for those that the design leaves out.
    /// A compensator's states follow the plant's, and their rates follow its inputs.
    [[nodiscard]] arma::cx_mat state_gain(const Loop& loop, const Condition& at);
    /// From the design's actuators to its sensors.
    [[nodiscard]] control::OpenLoop system(const Loop& loop, const Condition& at);
    /// Only its dynamics, its sample time and its hidden states are of use.
    [[nodiscard]] control::Plant closed(const Loop& loop, const Condition& at);
    /// From the design's actuators to its sensors; empty if it is zero.
    [[nodiscard]] arma::cx_mat feedthrough(const Loop& loop, const Condition& at);
    /// The reference lasts until the next call.
    [[nodiscard]] control::Response& response(const Loop& loop, const Condition& at);
    [[nodiscard]] Result<Growth> delayed_growth(const Loop& loop, const Condition& at);

    /// What was last found, for a gain at a condition.
    template <class Value>
    using Last = Cache<std::pair<Condition, std::string>, Value>;

    PlantFamily* plants_;
    arma::uword inputs_;
    int points_;
    std::string key_of_gain_;  // a higher value of it lowers the gain
    Cache<Condition, control::GrowthAnalyser> analysers_;
    // Of other grids. The coarser serve the baselines, which would else take all the room.
    Cache<Condition, control::GrowthAnalyser> coarser_analysers_;
    Cache<Condition, control::GrowthAnalyser> finer_analysers_;
    Last<control::Response> last_response_{1};
    Last<Result<Growth>> last_delayed_{1};
};

/// How many conditions of one resolution a worker keeps ready for a plant with this many states.
[[nodiscard]] std::size_t kept_conditions(std::size_t states);

}  // namespace sweep::study
