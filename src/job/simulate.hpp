#pragma once

#include "methods.hpp"

namespace sweep::job {

/// Reads [simulate], and adds the methods that only its controllers name to `methods`.
[[nodiscard]] Simulate read_simulate(const Field& section, const Catalogue& catalogue,
                                     std::vector<MethodDraft>& methods);

}  // namespace sweep::job
