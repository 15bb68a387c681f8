#pragma once

#include <span>

#include "sweep/study/records.hpp"

// Every judgement of a linear result. They are stored, so that no reader of a results file judges.

namespace sweep::study {

/// A grid has the growth if it is no further off than this.
inline constexpr double resolution_tolerance = 0.01;

/// The values are those in a results file.
enum class Verdict : std::int8_t { unknown = -1, no, yes };

/// Whether the growth is at most 1 + tolerance times that under LQR. Here and below, a growth that
/// is `not_converged` is a lower bound.
[[nodiscard]] Verdict recovers(const Result<Growth>& growth, const Result<Growth>& lqr,
                               double tolerance);
[[nodiscard]] Verdict is_worse_than_open(const Result<Growth>& growth, const Result<Growth>& open);

/// Whether the design is worth having. Where the uncontrolled flow itself recovers LQR, it must be
/// below that by more than the tolerance.
[[nodiscard]] Verdict beats_open(const Result<Growth>& growth, const Result<Growth>& open,
                                 const Result<Growth>& lqr, double tolerance);

/// No if either is, and else unknown if either is.
[[nodiscard]] Verdict both(Verdict one, Verdict other);

/// |other - one| / one; infinite if only one of them is stable, and absent if one is missing.
[[nodiscard]] double resolution_error(const Result<Growth>& one, const Result<Growth>& other);
[[nodiscard]] Verdict is_resolved(double error);

/// What would defeat a design in a rig. The values are those in a results file.
enum class Fragility : std::int8_t { unknown = -1, none, delay, calibration, both };

/// Of the margins at each served delay, the first of which is 0.
[[nodiscard]] Fragility fragility(std::span<const Margins> served, double least_delay,
                                  double least_calibration);

/// The first thing that keeps a design from being recommended, but for its number of sensors. The
/// values are those in a results file.
enum class Shortfall : std::int8_t { unknown = -1, none, recovery, benefit, margins };

[[nodiscard]] Shortfall shortfall(Verdict recovery, Verdict benefit, Fragility fragility);

}  // namespace sweep::study
