#pragma once

#include <algorithm>
#include <cmath>

namespace sweep::channel {

/// The laminar flow U = constant + linear y + quadratic y^2, between walls at y = -1 and 1.
struct BaseFlow {
    double constant = 0;
    double linear = 0;
    double quadratic = 0;

    [[nodiscard]] double at(double y) const { return constant + y * (linear + y * quadratic); }
    [[nodiscard]] double slope_at(double y) const { return linear + 2 * quadratic * y; }
    [[nodiscard]] double top_speed() const {
        const double vertex = quadratic == 0 ? 0 : std::clamp(-linear / (2 * quadratic), -1.0, 1.0);
        return std::max({std::abs(at(-1)), std::abs(at(vertex)), std::abs(at(1))});
    }
};

inline constexpr BaseFlow poiseuille_flow{1, 0, -1};
inline constexpr BaseFlow couette_flow{0, 1, 0};

}  // namespace sweep::channel
