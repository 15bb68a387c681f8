#pragma once

#include "methods.hpp"

namespace sweep::job {

/// Reads simulate.controllers, and adds the methods that only they name to `methods`.
[[nodiscard]] std::vector<SimulatedController> read_controllers(const Field& list,
                                                                const Catalogue& catalogue,
                                                                std::vector<MethodDraft>& methods);

/// Reports the wavenumbers of a controller that the job does not design for.
void check_controller_wavenumbers(const Field& list, const Design& design);

}  // namespace sweep::job
