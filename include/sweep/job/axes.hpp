#pragma once

#include <array>
#include <compare>
#include <cstddef>
#include <optional>
#include <string_view>

#include "sweep/job/limits.hpp"

// The table of the numeric axes that a job sweeps. The job reader, the grid, the journal's hashes
// and the results file all follow it, and the tables and figures follow the results file.

namespace sweep::job {

/// Add a new one at the end, which is how Coordinates::extend knows it from those of journal
/// format 1.
enum class Axis {
    alpha,
    beta,
    design_reynolds,
    control_weight,
    sensors,
    actuator_count,
    reynolds,
    alpha_offset,
    beta_offset,
    order,
    delay,
};

/// What an axis tells apart: operating points, the designs at one, or where a loop is evaluated.
enum class Role { point, design, condition };
inline constexpr std::array<std::string_view, 3> role_names{"point", "design", "condition"};

/// Which jobs may have a key or a method.
enum class Plants { any, channel, own };

[[nodiscard]] constexpr bool suits(Plants plants, bool own_plant) {
    return plants != (own_plant ? Plants::channel : Plants::own);
}

struct AxisEntry {
    Axis axis;
    Role role;
    std::string_view name;  // in the results
    std::string_view key;   // in the job
    Domain domain;
    std::string_view long_name;
    std::string_view label;  // on figures, perhaps in TeX
    Plants plants = Plants::any;
    /// Makes the axis optional: this is its value without the key, and it is in the results only if
    /// the job sweeps it. A condition's neutral value is always evaluated too.
    std::optional<double> neutral{};
    std::string_view noun{};  // what the axis counts, if anything
};

/// As an actuator count: every column of B.
inline constexpr double all_columns = 0;
/// As a control weight: "auto", for which each operating point gets its own.
inline constexpr double automatic_weight = 0;

/// In the order of a results file, where `selection` comes before `sensors`. The optional axes of a
/// role come after its others.
// clang-format off
inline constexpr auto axis_table = std::to_array<AxisEntry>({
    {Axis::alpha, Role::point, "alpha", "design.alpha", wavenumber_domain,
     "streamwise wavenumber", "$\\alpha$", Plants::channel},
    {Axis::beta, Role::point, "beta", "design.beta", wavenumber_domain,
     "spanwise wavenumber", "$\\beta$", Plants::channel},
    {Axis::design_reynolds, Role::point, "design_reynolds", "design.reynolds", reynolds_domain,
     "design Reynolds number", "design $Re$"},
    {Axis::control_weight, Role::point, "control_weight", "design.control_weight",
     {Domain::positive}, "control weight", "control weight", Plants::any, automatic_weight},
    {Axis::sensors, Role::design, "sensors", "design.sensors", count_domain,
     "number of sensors", "sensors", Plants::any, {}, "sensor"},
    {Axis::actuator_count, Role::design, "actuator_count", "design.actuator_count", count_domain,
     "number of actuators", "actuators", Plants::own, all_columns, "actuator"},
    {Axis::order, Role::design, "order", "design.order", {0, limits::order, true},
     "compensator order", "order", Plants::any, 0},
    {Axis::reynolds, Role::condition, "reynolds", "evaluate.reynolds", reynolds_domain,
     "Reynolds number", "$Re$"},
    {Axis::alpha_offset, Role::condition, "alpha_offset", "evaluate.alpha_offset",
     wavenumber_domain, "offset from the design alpha", "offset of $\\alpha$", Plants::channel, 0},
    {Axis::beta_offset, Role::condition, "beta_offset", "evaluate.beta_offset",
     wavenumber_domain, "offset from the design beta", "offset of $\\beta$", Plants::channel, 0},
    {Axis::delay, Role::condition, "delay", "evaluate.delay", delay_domain,
     "delay", "delay", Plants::any, 0},
});
// clang-format on

/// A value for each axis.
template <class Value>
struct PerAxis {
    std::array<Value, axis_table.size()> values{};

    [[nodiscard]] constexpr Value& operator[](Axis axis) {
        return values.at(static_cast<std::size_t>(axis));
    }
    [[nodiscard]] constexpr const Value& operator[](Axis axis) const {
        return values.at(static_cast<std::size_t>(axis));
    }
    friend auto operator<=>(const PerAxis&, const PerAxis&) = default;
};

/// 0 for an axis that has none.
inline constexpr PerAxis<double> neutral_values = [] {
    PerAxis<double> neutral;
    for (const AxisEntry& entry : axis_table) {
        neutral[entry.axis] = entry.neutral.value_or(0);
    }
    return neutral;
}();

}  // namespace sweep::job
