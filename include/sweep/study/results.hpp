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
    featured,          // the served conditions of the featured designs
    shortlisted,       // those, and the same of the designs that only their margins can rule out
    design_condition,  // of every loop
    all,
};

/// Whether the designs that get it are known only once their growths are.
[[nodiscard]] constexpr bool follows_verdicts(Coverage coverage) {
    return coverage == Coverage::featured || coverage == Coverage::shortlisted;
}

/// The wanted quantities of one loop or point. An item that is not wanted is `not_requested`.
struct StoredResults {
    struct Items {
        Quantity quantity;
        Coverage coverage;
        std::vector<Result<std::any>> results;
    };

    Point point;  // with its weight, if that is known
    std::vector<Items> quantities;
    std::size_t design_condition = 0;  // 0 for a point

    /// Empty if the job does not want the quantity.
    [[nodiscard]] std::span<const Result<std::any>> items(Quantity quantity) const;

    /// Without its reason.
    template <class Value>
    [[nodiscard]] Result<Value> item(Quantity quantity, std::size_t index) const {
        const Result<std::any>& found = items(quantity)[index];
        const Value* const value = std::any_cast<Value>(&found.value);
        return {{found.status}, value == nullptr ? Value{} : *value};
    }
};

/// How a design does over the delays that it serves, at the design Reynolds number. Each number is
/// the worst of those, and absent unless all are known.
struct Standing {
    double growth = absent;
    double calibration = absent;
    double sensor_lost = absent;
    double noise_energy = absent;
    Verdict recovers = Verdict::unknown;
    Verdict beats_open = Verdict::unknown;  // also at design.robust_reynolds
    Fragility fragility = Fragility::unknown;
    /// It has no shortfall, and the fewest sensors of those in its series that have none.
    bool recommended = false;
    /// The summary and the report lead with it.
    bool featured = false;

    [[nodiscard]] Shortfall shortfall() const {
        return study::shortfall(recovers, beats_open, fragility);
    }
};

struct LoopResults : StoredResults {
    std::size_t controller = 0;
    Result<Design> design;  // `ok` and empty for the uncontrolled loop

    /// These three are set while `read_point` visits a design.
    const LoopResults* open = nullptr;
    const LoopResults* lqr = nullptr;
    Standing standing;

    /// The growth of the real flow at each condition, whichever quantity gives it.
    [[nodiscard]] std::span<const Result<std::any>> growths() const;
    /// How the case ended: the design and its growth taken together.
    [[nodiscard]] ResultStatus status(std::size_t condition) const;
    /// Without a gain, it has the status of the design.
    [[nodiscard]] Result<Growth> growth(std::size_t condition) const;
};

struct PointResults : StoredResults {
    /// The delay that a design must take: design.delay, or else the plant's own.
    Result<Number> least_delay;
    /// For each method, the smallest count that is known to recover LQR, which may be 0.
    std::vector<double> sensors_needed;
};

/// The automatic weight of the point. It is `ok` and absent if the study chooses none.
[[nodiscard]] Result<Number> read_weight(const Study& study, const Archive& archive,
                                         const Point& point);
/// The point with that weight, if it lacks one and the archive has it.
[[nodiscard]] Point with_weight(const Study& study, const Archive& archive, Point point);
/// Absent while it is not known, and where the plant's own R takes its place.
[[nodiscard]] double used_weight(const Study& study, const Point& point);

/// `ok` and empty for the uncontrolled loop. While the weight is missing, it has that one's status.
[[nodiscard]] Result<Design> read_design(const Study& study, const Archive& archive,
                                         const Point& point, std::size_t controller);

/// One loop by itself, so without what follows the verdicts.
[[nodiscard]] LoopResults read_loop(const Study& study, const Archive& archive, const Point& point,
                                    std::size_t controller);

/// Visits the requested loops in the order of Grid::controllers, holding one design at a time.
/// With `only_shortlisted` it passes over the designs that get nothing that follows the verdicts.
[[nodiscard]] PointResults read_point(const Study& study, const Archive& archive,
                                      const Point& point,
                                      const std::function<void(const LoopResults&)>& visit,
                                      bool only_shortlisted = false);

}  // namespace sweep::study
