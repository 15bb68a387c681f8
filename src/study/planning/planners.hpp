#pragma once

#include "quantities/task.hpp"
#include "records/payload.hpp"
#include "sweep/study/planner.hpp"

// The planners, and what they share.

namespace sweep::study {

/// The designs, and all that the table of quantities says a job wants.
[[nodiscard]] std::unique_ptr<Planner> make_case_planner(const Study& study,
                                                         const Storage& storage);
/// The trials of "search", and the designs that wait for them.
[[nodiscard]] std::unique_ptr<Planner> make_search_planner(const Study& study,
                                                           const Storage& storage);
/// The simulations, one chunk at a time, as soon as their designs exist. Null if there are none.
[[nodiscard]] std::unique_ptr<Planner> make_simulation_planner(const Study& study,
                                                               const Storage& storage);

inline constexpr std::array planner_table{make_case_planner, make_search_planner,
                                          make_simulation_planner};

/// Cuts the task into pieces of even length, and appends them. `later_seconds` is the work that
/// each releases, besides the evaluations and simulations of a design.
void assign(const Study& study, Task task, std::vector<Assignment>& assignments,
            double later_seconds = 0);

/// The reason of each result in the payload that failed.
[[nodiscard]] std::vector<Entry> failures_in(std::string_view payload);

}  // namespace sweep::study
