#pragma once

#include "field.hpp"
#include "sweep/job/job.hpp"

namespace sweep::job {

/// Reports where [simulate] does not fit the rest of a job that has no other mistake.
void check_fit(const Field& section, const Job& job, const Simulate& simulate);

}  // namespace sweep::job
