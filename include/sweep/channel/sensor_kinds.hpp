#pragma once

#include <string_view>
#include <vector>

#include "sweep/channel/sensor.hpp"

// What the table of sensor kinds, in sensor.cpp, tells other layers.

namespace sweep::channel {

struct NamedSensorKind {
    SensorKind kind;
    std::string_view name;       // in jobs and results
    std::string_view label;      // on figures, in TeX without spaces
    std::string_view component;  // the velocity on whose profile figures mark it
    double mirror_sign;          // of its reading when y becomes -y
    bool is_only_at_walls = false;

    /// For a height from -1 to 1.
    [[nodiscard]] constexpr bool can_sit_at(double height) const {
        return !is_only_at_walls || height == -1 || height == 1;
    }
};

/// Entry i has the value i + 1.
[[nodiscard]] std::vector<NamedSensorKind> sensor_kinds();
[[nodiscard]] const NamedSensorKind& named_kind(SensorKind kind);

/// cosh(k (wall y + 1)) / (k sinh 2k), which is Green's function for the pressure at that wall.
[[nodiscard]] double pressure_kernel(double k, double wall, double y);

}  // namespace sweep::channel
