#pragma once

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
};

/// Closes loops around the plants of one flow and measures them.
class Evaluator {
  public:
    /// The plants must outlive the evaluator.
    Evaluator(const Study& study, PlantFamily& plants, const Point& point);

    /// That of the real flow. If it is `unresolved`, its value is that of the finest model.
    [[nodiscard]] Result<Growth> growth(const Loop& loop, const Condition& at);
    /// The same as a number, which is NaN unless it is established.
    [[nodiscard]] double established_growth(const Loop& loop, const Condition& at);
    /// That of the matrices at hand, which is the same unless the flow has a grid.
    [[nodiscard]] Result<Growth> grid_growth(const Loop& loop, const Condition& at);
    /// These two are for a loop with sensors.
    [[nodiscard]] Result<Margins> margins(const Loop& loop, const Condition& at);
    [[nodiscard]] Result<Number> sensor_lost(const Loop& loop, const Condition& at);
    /// This and all that follow leave out the delay.
    [[nodiscard]] Result<Curve> curve(const Loop& loop, const Condition& at);
    /// An unstable loop has none.
    [[nodiscard]] Result<Perturbation> perturbation(const Loop& loop, const Condition& at);

  private:
    /// The baselines never have a delay, and a gain may need states that are otherwise left out.
    [[nodiscard]] Condition seen(const Loop& loop, const Condition& at) const;
    /// For a flow with a grid. It refers to the loop's design.
    [[nodiscard]] channel::ClosedChannel closed_channel(const Loop& loop, const Condition& at);
    [[nodiscard]] channel::ConvergedGrowth converge(const channel::ClosedChannel& channel);
    [[nodiscard]] Result<Perturbation> channel_perturbation(const Loop& loop, const Condition& at);
    /// A row for each of the plant's inputs, which is zero for those that the design leaves out.
    /// A compensator's states follow the plant's, and their rates follow its inputs.
    [[nodiscard]] arma::cx_mat state_gain(const Loop& loop, const Condition& at);
    /// From the design's actuators to its sensors.
    [[nodiscard]] control::OpenLoop system(const Loop& loop, const Condition& at);
    /// Only its dynamics, its sample time and its hidden states are of use.
    [[nodiscard]] control::Plant closed(const Loop& loop, const Condition& at);
    /// From the design's actuators to its sensors; empty if it is zero.
    [[nodiscard]] arma::cx_mat feedthrough(const Loop& loop, const Condition& at);
    [[nodiscard]] control::Response response(const Loop& loop, const Condition& at);
    [[nodiscard]] Result<Growth> delayed_growth(const Loop& loop, const Condition& at);

    PlantFamily* plants_;
    arma::uword inputs_;
    int points_;
    bool has_grid_;
    Cache<Condition, control::GrowthAnalyser> analysers_;
    // Of other grids. The coarser serve the baselines, which would else take all the room.
    Cache<Condition, control::GrowthAnalyser> coarser_analysers_;
    Cache<Condition, control::GrowthAnalyser> finer_analysers_;
};

/// How many conditions of one resolution a worker keeps ready for a plant with this many states.
[[nodiscard]] std::size_t kept_conditions(std::size_t states);

}  // namespace sweep::study
