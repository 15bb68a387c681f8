#pragma once

#include <optional>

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

    [[nodiscard]] Result<Growth> growth(const Loop& loop, const Condition& at);
    /// It is cheapest right after `growth`. Where the two differ, its reason says why.
    [[nodiscard]] Result<Growth> converged_growth(const Loop& loop, const Condition& at);
    [[nodiscard]] Result<Curve> curve(const Loop& loop, const Condition& at);
    /// An unstable loop has none.
    [[nodiscard]] Result<Perturbation> perturbation(const Loop& loop, const Condition& at);

    /// A row for each of the plant's inputs, which is zero for those that the design leaves out.
    [[nodiscard]] arma::cx_mat state_gain(const Loop& loop, const Condition& at);

  private:
    [[nodiscard]] arma::cx_mat dynamics(const Loop& loop, const Condition& at);
    /// The reference lasts until the next call.
    [[nodiscard]] control::Response& response(const Loop& loop, const Condition& at);

    struct LastLoop {
        Condition at;
        Complexes state_gain;
        control::Response response;
    };

    PlantFamily* plants_;
    arma::uword inputs_;
    Cache<Condition, control::GrowthAnalyser> analysers_;
    Cache<Condition, control::GrowthAnalyser> refined_analysers_;  // of other grids
    std::optional<LastLoop> last_;
};

/// How many conditions of one resolution a worker keeps ready for a plant with this many states.
[[nodiscard]] std::size_t kept_conditions(std::size_t states);

}  // namespace sweep::study
