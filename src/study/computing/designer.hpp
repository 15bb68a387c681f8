#pragma once

#include <map>

#include "design_problem.hpp"
#include "plants/cache.hpp"
#include "sweep/selection/exchange.hpp"

namespace sweep::study {

/// Designs the controllers of one operating point.
class Designer {
  public:
    /// The study and the plants must outlive the designer.
    Designer(const Study& study, PlantFamily& plants, const Point& point);

    /// On every actuator: chooses the sensors, and then the gain. `found` is what the search has
    /// chosen, if that is the method. A given gain is taken as it is.
    [[nodiscard]] Result<DesignRecord> design(const Controller& controller, const Rows& found);

    /// Those that the method takes for these actuators. A search that has found none takes bt's.
    [[nodiscard]] std::vector<Sensor> sensors(const Controller& controller, const Rows& actuators,
                                              const Rows& found);

    /// Those of the method's ranking, or else those from which their search starts.
    [[nodiscard]] Rows first_actuators(const Controller& controller);
    /// The actuators and sensors that "ce" or "bt" takes, in the controller's numbers.
    [[nodiscard]] selection::Choice ranked_choice(job::Selection ranking,
                                                  const Controller& controller);
    /// So many actuators with the least cost under LQR, and that cost for any.
    [[nodiscard]] const Rows& best_for_lqr(std::size_t count);
    [[nodiscard]] double lqr_cost(const Rows& actuators);

    [[nodiscard]] std::shared_ptr<DesignProblem> problem_with(const Rows& actuators);
    /// With every actuator.
    [[nodiscard]] DesignProblem& whole() { return *whole_; }

    /// For Wiring::lqr: that of the plant at a Reynolds number. A gain on the state has no meaning
    /// on another grid, so it is designed anew there. On the job's own, `stored` serves if given.
    [[nodiscard]] decltype(Wiring::lqr) lqr(double reynolds, const DesignRecord* stored = nullptr);

    /// On the design's sensors and actuators. It lasts until the next call.
    [[nodiscard]] const control::Lqg& lqg(const DesignRecord& design);

  private:
    [[nodiscard]] Rows ranked_actuators(job::Selection ranking, std::size_t count);
    [[nodiscard]] const DesignRecord& regulator_at(double reynolds, int points);

    const Study* study_;
    PlantFamily* plants_;
    Point point_;
    std::shared_ptr<DesignProblem> whole_;
    Cache<Rows, std::shared_ptr<DesignProblem>> reduced_;
    std::map<Rows, double> lqr_costs_;
    std::map<std::size_t, Rows> best_for_lqr_;
    std::map<std::pair<double, int>, DesignRecord> regulators_;
    Cache<std::pair<std::vector<Sensor>, Rows>, control::Lqg> lqgs_;
};

}  // namespace sweep::study
