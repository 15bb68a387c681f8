#pragma once

#include <cmath>
#include <vector>

#include "dense_descent.hpp"
#include "integral_descent.hpp"

namespace sweep::control {

/// No gain costs less than the LQR, so one that is within this part of it needs no rival.
inline constexpr double nothing_to_win = 5e-4;

/// The Schur forms that take about a second.
[[nodiscard]] inline double allowance(arma::uword states) {
    return 2e8 / std::pow(static_cast<double>(states) + 15, 3);
}
/// Finding any gain at all, polishing the best and shrinking it may each take so many allowances.
inline constexpr double patience = 5;

/// The descents of one design, from all its starts.
struct Multistart {
    /// Records the end of a start. A later one must be clearly better to win. Says if it has.
    bool enter(const Minimum& minimum);
    /// How many starts ended within 0.1% of the best.
    [[nodiscard]] int agreed() const;

    Minimum best;
    std::vector<double> ends;  // +inf for a start that was not stabilised
    int iterations = 0;
    bool is_spoilt = false;  // a start stabilised, but ended at a gain that failed its check
};

/// Checks a minimum of the integral against dense Schur forms, which must agree on the cost.
[[nodiscard]] Minimum confirmed(const SensorFrame& frame, const Descent& descent);

/// Goes on from no gain, from the frame's centre and from seeded gains, for as long as the plant's
/// size allows, and polishes the best. The objective may be null.
void widen(Multistart& multistart, const SensorFrame& frame, Objective* objective,
           const FeedbackOptions& options);

}  // namespace sweep::control
