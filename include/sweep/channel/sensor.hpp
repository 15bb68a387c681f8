#pragma once

#include <compare>
#include <cstdint>
#include <vector>

namespace sweep::channel {

/// The values are those of `sensor_kind` in a results file, where 0 is an empty slot.
enum class SensorKind : std::int8_t { v = 1, u, w, tau_x, tau_z, p };

/// One complex Fourier coefficient at one height. tau_x = u'/Re and tau_z = w'/Re.
/// p is the pressure at a wall, of which the inputs make a part at once.
struct Sensor {
    SensorKind kind = SensorKind::v;
    double height = 0;  // from -1 to 1

    friend bool operator==(const Sensor&, const Sensor&) = default;
};

/// The Chebyshev points, from -1 to 1. Mirror points are exact negatives.
[[nodiscard]] std::vector<double> chebyshev_heights(int points);

/// The candidates of one kind on the Chebyshev points: v at all but the two next to the walls,
/// u and w at the interior ones, and shear and pressure at the two walls.
[[nodiscard]] std::vector<Sensor> default_candidates(SensorKind kind, int points);

/// The candidates of v and, unless beta = 0, of u. Their rows form a square, invertible matrix.
[[nodiscard]] std::vector<Sensor> default_library(int points, double beta);

}  // namespace sweep::channel
