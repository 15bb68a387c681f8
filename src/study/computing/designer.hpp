#pragma once

#include <map>

#include "design_problem.hpp"
#include "plants/cache.hpp"

namespace sweep::study {

/// Designs the controllers of one operating point.
class Designer {
  public:
    /// The study and the plants must outlive the designer.
    Designer(const Study& study, PlantFamily& plants, const Point& point);

    /// Chooses the actuators, then the sensors for those, then the gain. `found` is what
    /// the search has chosen, if that is the method. A given gain is taken as it is.
    [[nodiscard]] Result<DesignRecord> design(const Controller& controller, const Rows& found);

    /// Those of that design, without its gain.
    [[nodiscard]] std::vector<Sensor> sensors(const Controller& controller, const Rows& found);

    /// With the actuators that the controller's method chooses. It lasts until the next call.
    [[nodiscard]] DesignProblem& problem_for(const Controller& controller);

    /// With every actuator.
    [[nodiscard]] DesignProblem& whole() { return whole_; }

    /// For Wiring::lqr: that of the plant at a Reynolds number. A gain on the state has no meaning
    /// on another grid, so it is designed anew there. On the job's own, `stored` serves if given.
    [[nodiscard]] decltype(Wiring::lqr) lqr(double reynolds, const DesignRecord* stored = nullptr);

    /// On the design's sensors and actuators. It lasts until the next call.
    [[nodiscard]] const control::Lqg& lqg(const DesignRecord& design);

  private:
    [[nodiscard]] const DesignRecord& regulator_at(double reynolds, int points);

    const Study* study_;
    PlantFamily* plants_;
    Point point_;
    DesignProblem whole_;
    Cache<std::vector<std::uint32_t>, DesignProblem> reduced_;
    std::map<std::pair<double, int>, DesignRecord> regulators_;
    Cache<std::pair<std::vector<Sensor>, Rows>, control::Lqg> lqgs_;
};

}  // namespace sweep::study
