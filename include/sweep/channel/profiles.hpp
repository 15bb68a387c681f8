#pragma once

#include <array>
#include <string_view>

#include "sweep/channel/base_flow.hpp"

// The table of base flows. This header is not installed.

namespace sweep::channel {

/// A value of `flow.profile`. All else about a flow follows from its velocity.
struct NamedProfile {
    std::string_view name;
    BaseFlow (*velocity)(double parameter);
    std::string_view parameter{};  // the dotted key that it requires, if any
    double largest_parameter = 0;  // in size
};

/// The first is the default.
inline constexpr std::array profiles{
    NamedProfile{"poiseuille", [](double) { return poiseuille_flow; }},
    NamedProfile{"couette", [](double) { return couette_flow; }},
    NamedProfile{"couette-poiseuille",
                 [](double speed) {
                     return BaseFlow{1, speed, -1};
                 },
                 "flow.wall_speed", 10},
};

}  // namespace sweep::channel
