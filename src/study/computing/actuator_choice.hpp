#pragma once

#include "workspace.hpp"

namespace sweep::study {

/// A design on fewer actuators than the plant has. "all", "search" and layouts get those that
/// perform best, and "search" may get other sensors than it has `found` with them. "ce" and "bt"
/// keep their own, but are `not_converged` if others are known to do far better.
[[nodiscard]] Result<DesignRecord> design_with_actuators(Workspace& workspace,
                                                         const Controller& controller,
                                                         const Rows& found);

}  // namespace sweep::study
