#pragma once

namespace sweep::channel {

/// The laminar flow U = constant + linear y + quadratic y^2, between walls at y = -1 and 1.
struct BaseFlow {
    double constant = 0;
    double linear = 0;
    double quadratic = 0;

    [[nodiscard]] double at(double y) const { return constant + y * (linear + y * quadratic); }
    [[nodiscard]] double slope_at(double y) const { return linear + 2 * quadratic * y; }
};

inline constexpr BaseFlow poiseuille_flow{1, 0, -1};
inline constexpr BaseFlow couette_flow{0, 1, 0};

}  // namespace sweep::channel
