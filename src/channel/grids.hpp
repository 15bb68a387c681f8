#pragma once

#include <algorithm>
#include <cmath>

#include "sweep/channel/converged.hpp"

// The sizes of the models on which a result is converged.

namespace sweep::channel {

/// No finer grid is tried, unless the wave's own is nearly as fine. A loop then takes seconds.
inline constexpr int most_points = 280;
inline constexpr int fewest_layered_points = 24;

[[nodiscard]] inline int finer(int points) { return points * 3 / 2; }

[[nodiscard]] inline double wavenumber(const Wave& wave) {
    return std::hypot(wave.alpha, wave.beta);
}

/// Up to this time the shear has tilted a wave too little to change how its layers spread.
[[nodiscard]] inline double early_time(const Wave& wave) {
    const double slope = std::abs(wave.flow.linear) + 2 * std::abs(wave.flow.quadratic);
    return std::min(1.2 / (std::abs(wave.alpha) * slope), 2.0);
}

/// Enough points for a layer that has spread until a multiple of that time, to a thickness of
/// sqrt(t / Re).
[[nodiscard]] inline double needed_points(const Wave& wave, double multiple = 1) {
    return std::max(std::sqrt(wave.reynolds / (multiple * early_time(wave))),
                    16 + 4 * std::sqrt(wavenumber(wave)));
}

[[nodiscard]] inline int finest_points(const Wave& wave) {
    return std::max(most_points, finer(wave.points));
}

[[nodiscard]] inline std::string unsettled(const Wave& wave) {
    return "it does not settle on up to " + std::to_string(finest_points(wave)) +
           " points; raise flow.points to try more";
}

}  // namespace sweep::channel
