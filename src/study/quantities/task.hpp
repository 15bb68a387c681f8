#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "sweep/study/study.hpp"

namespace sweep::study {

/// Asks for one quantity, for each of some items, and is answered by one record.
struct Task {
    Quantity quantity = Quantity::design;
    std::uint64_t point = 0;
    std::uint64_t controller = 0;
    /// Conditions for what is evaluated on a loop, orders for truncation errors, the largest count
    /// for the start of a search, positions in `sets` for its trials, and otherwise 0.
    std::vector<std::uint32_t> items{0};
    /// Of the loop that is evaluated. For a design, that of an earlier revision, if there is one.
    Design design{};
    std::vector<Rows> sets{};  // that a search tries, or the one that it has chosen
    ResultStatus
        search_status{};    // unless it is pending: why a search has no sensors for this design
    std::string failure{};  // if there is one, nothing is computed, and all items fail with it
    double weight = job::automatic_weight;  // as in Point

    static void fields(auto& self, auto& visit) {
        visit(self.quantity, self.point, self.controller, self.items, self.design, self.sets,
              self.search_status.status, self.search_status.reason, self.failure, self.weight);
    }
};

/// With the point's weight.
[[nodiscard]] Task task_at(const Point& point, Quantity quantity, std::size_t controller = 0,
                           std::vector<std::uint32_t> items = {0});
[[nodiscard]] Point point_of(const Study& study, const Task& task);

/// Whether the task's result depends on the control weight.
[[nodiscard]] bool needs_weight(const Task& task);

/// The other form that a worker's input can have is that of a chunk of a simulation.
[[nodiscard]] inline bool is_simulation(std::string_view input) {
    return decode<Quantity>(input) == Quantity::history;
}

/// Ties an evaluation to the very gain that it was made with. If a design's record is lost and
/// another machine finds another gain, the evaluations that survived no longer count.
[[nodiscard]] std::uint64_t design_stamp(const DesignRecord& design);

/// Whether the task is the design of a controller whose sensors come from a search.
[[nodiscard]] bool awaits_search(const Study& study, const Task& task);

[[nodiscard]] Subject subject_of(const Study& study, const Task& task);

/// The tag of each item's result.
[[nodiscard]] std::vector<std::uint64_t> tags_of(const Study& study, const Task& task);

/// The result of that tag, as in "the design of bt with 13 sensors at (1, 1) for Re = 3000".
[[nodiscard]] std::string describe(const Study& study, const Task& task, std::uint64_t tag);

}  // namespace sweep::study
