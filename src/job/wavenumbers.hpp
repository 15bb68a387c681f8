#pragma once

#include "field.hpp"
#include "sweep/job/job.hpp"

namespace sweep::job {

/// Reads a list of [alpha, beta] pairs, and returns the valid ones, sorted and without repeats.
[[nodiscard]] std::vector<Wavenumber> read_wavenumber_list(const Field& list);

/// The pair as a person types it: [1, 0.5].
[[nodiscard]] std::string as_typed(const Wavenumber& wavenumber);

}  // namespace sweep::job
