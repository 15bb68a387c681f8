#pragma once

#include <any>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "sweep/study/study.hpp"
#include "sweep/study/verdicts.hpp"

// What the archive holds for the cases of a study. What it lacks is `pending`.

namespace sweep::study {

/// Which items of a quantity a job wants. A point or a plant has all or none.
enum class Coverage {
    none,
    recommended,       // the design condition of the recommended designs
    design_condition,  // of every loop
    all,
};

/// The wanted quantities of one loop or point. An item that is not wanted is `not_requested`.
struct StoredResults {
    struct Items {
        Quantity quantity;
        Coverage coverage;
        std::vector<Result<std::any>> results;
    };

    std::vector<Items> quantities;
    std::size_t design_condition = 0;  // 0 for a point

    /// Empty if the job does not want the quantity.
    [[nodiscard]] std::span<const Result<std::any>> items(Quantity quantity) const;
};

struct LoopResults : StoredResults {
    std::size_t controller = 0;
    Result<Design> design;  // `ok` and empty for the uncontrolled loop

    /// It is the first of its series that recovers LQR at every delay that it is to serve.
    bool recommended = false;
    /// The baselines, while `read_point` visits a design.
    const LoopResults* open = nullptr;
    const LoopResults* lqr = nullptr;

    /// How the case ended: the design, the growth and the converged growth taken together.
    [[nodiscard]] ResultStatus status(std::size_t condition) const;
    /// Without a gain, it has the status of the design.
    [[nodiscard]] Result<Growth> growth(std::size_t condition,
                                        Quantity quantity = Quantity::growth) const;
    /// For a plant without a grid, this is the growth.
    [[nodiscard]] Result<Growth> converged(std::size_t condition) const;
    /// Whether the growth is close to the converged growth.
    [[nodiscard]] Verdict resolved(std::size_t condition) const;
    /// The change of the growth at 1.5 times the points.
    [[nodiscard]] double resolution_error(std::size_t condition) const;
};

struct PointResults : StoredResults {
    /// For each method, the smallest count that is known to recover LQR.
    std::vector<double> sensors_needed;
    /// The Controller::cell of each series' Featured design, rising.
    std::vector<std::uint64_t> featured;
};

/// `ok` and empty for the uncontrolled loop.
[[nodiscard]] Result<Design> read_design(const Study& study, const Archive& archive,
                                         const Point& point, std::size_t controller);

/// One loop by itself, so never recommended.
[[nodiscard]] LoopResults read_loop(const Study& study, const Archive& archive, const Point& point,
                                    std::size_t controller);

/// Visits the requested loops in the order of Grid::controllers, holding one design at a time.
/// With `only_candidates` it passes over the designs that can no longer be recommended.
[[nodiscard]] PointResults read_point(const Study& study, const Archive& archive,
                                      const Point& point,
                                      const std::function<void(const LoopResults&)>& visit,
                                      bool only_candidates = false);

}  // namespace sweep::study
