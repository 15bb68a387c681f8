#pragma once

#include <optional>

#include "design_problem.hpp"
#include "plants/cache.hpp"

namespace sweep::study {

/// Designs the controllers of one operating point.
class Designer {
  public:
    /// The study and the plants must outlive the designer.
    Designer(const Study& study, PlantFamily& plants, const Point& point);

    /// Chooses the actuators, then the sensors for those, then the gain. `found` is what
    /// the search has chosen, if that is the method.
    [[nodiscard]] Result<Design> design(const Controller& controller, const Rows& found);

    /// With the actuators that the controller's method chooses. It lasts until the next call.
    [[nodiscard]] DesignProblem& problem_for(const Controller& controller);

    /// With every actuator.
    [[nodiscard]] DesignProblem& whole() { return whole_; }

    /// The LQR baseline at 1.5 times the points. A state gain has no meaning at another resolution,
    /// so it is designed anew.
    [[nodiscard]] const Design& refined_regulator();

  private:
    const Study* study_;
    PlantFamily* plants_;
    Point point_;
    DesignProblem whole_;
    Cache<std::vector<std::uint32_t>, DesignProblem> reduced_;
    std::optional<Design> refined_regulator_;
};

}  // namespace sweep::study
