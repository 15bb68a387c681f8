#pragma once

#include <optional>

#include "sweep/study/records.hpp"

// Every judgement of a linear result. They are stored, so that no reader of a results file judges.

namespace sweep::study {

/// A growth that is further than this from the converged growth is not to be quoted.
inline constexpr double resolution_tolerance = 0.01;

/// The values are those in a results file.
enum class Verdict : std::int8_t { unknown = -1, no, yes };

/// Whether the growth is at most 1 + tolerance times that under LQR. Here and below, a growth that
/// is `not_converged` is a lower bound.
[[nodiscard]] Verdict recovers(const Result<Growth>& growth, const Result<Growth>& lqr,
                               double tolerance);
[[nodiscard]] Verdict is_worse_than_open(const Result<Growth>& growth, const Result<Growth>& open);

/// |other - one| / one; infinite if only one of them is stable, and absent if one is missing.
[[nodiscard]] double resolution_error(const Result<Growth>& one, const Result<Growth>& other);
[[nodiscard]] Verdict is_resolved(double error);

/// What would defeat a design in a rig. The values are those in a results file.
enum class Fragility : std::int8_t { unknown = -1, none, delay, calibration, both };

/// Few sensors are calibrated better than this.
inline constexpr double least_calibration_margin = 0.02;
/// In h/U. On a user's plant the least delay margin is a share of the time of the peak under LQR.
inline constexpr double least_channel_delay = 0.1;
inline constexpr double least_share_of_peak_time = 0.01;

[[nodiscard]] Fragility fragility(const Margins& margins, double least_delay);

/// Sees a series by rising count, and keeps the design that the summary and the report lead with:
/// the one that is recommended, or else that of least converged growth over the delays that it
/// serves.
struct Featured {
    std::optional<std::uint64_t> cell;
    double score = std::numeric_limits<double>::infinity();

    void consider(std::uint64_t design, bool recommended, double growth) {
        if (const double own = recommended ? 0 : growth; own < score) {
            *this = {design, own};
        }
    }
};

}  // namespace sweep::study
