#pragma once

#include <array>
#include <string_view>

#include "sweep/channel/base_flow.hpp"

// The table of base flows.

namespace sweep::channel {

/// A value of `flow.profile`. All else about a flow follows from its velocity.
struct NamedProfile {
    std::string_view name;
    BaseFlow (*velocity)(double parameter);
    std::string_view parameter{};  // the dotted key that it requires, if any
    double largest_parameter = 0;  // in size
};

/// The first is the default.
// clang-format off
inline constexpr auto profiles = std::to_array<NamedProfile>({
    {"poiseuille", [](double) { return poiseuille_flow; }},
    {"couette", [](double) { return couette_flow; }},
    {"couette-poiseuille", [](double s) { return BaseFlow{1, s, -1}; }, "flow.wall_speed", 10},
});
// clang-format on

}  // namespace sweep::channel
