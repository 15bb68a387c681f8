#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

namespace sweep::channel {

/// Those that blow and suck.
enum class Walls : std::uint8_t { both, lower, upper };
inline constexpr std::array<std::string_view, 3> wall_names{"both", "lower", "upper"};

/// Their heights, in the order of the inputs.
[[nodiscard]] inline std::vector<double> heights_of(Walls walls) {
    return walls == Walls::both ? std::vector{1.0, -1.0}
                                : std::vector{walls == Walls::upper ? 1.0 : -1.0};
}

/// Whether there is a wall at this height that stays at rest.
[[nodiscard]] inline bool is_at_rest(Walls walls, double height) {
    return walls != Walls::both && height == (walls == Walls::upper ? -1 : 1);
}

}  // namespace sweep::channel
