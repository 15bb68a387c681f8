#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace sweep::dns {

/// One row of a symmetric matrix that is a polynomial in k^2. The entry for `power` and `band`
/// multiplies k^(2 power) and lies 2 `band` columns before the diagonal. The others are zero.
using BandRow = std::array<std::array<double, 3>, 3>;

/// mass da/dt = -stiffness a / Re + load, for the coefficients a of v or of eta between still
/// walls.
struct Equation {
    std::vector<BandRow> mass;
    std::vector<BandRow> stiffness;
    /// Function n is P_n + stencil[n][0] P_(n+2) + stencil[n][1] P_(n+4).
    std::vector<std::array<double, 2>> stencil;

    [[nodiscard]] std::size_t size() const { return stencil.size(); }
};

/// Stored row after row.
struct Table {
    std::size_t rows = 0;
    std::size_t columns = 0;
    std::vector<double> entries;
};

/// All that depends on the number of points alone, in the bases of sweep/channel/basis.hpp.
struct Operators {
    explicit Operators(std::size_t point_count);

    /// A mode has the clamped functions of v, its two liftings, and then the functions of eta.
    [[nodiscard]] std::size_t eta_offset() const { return points - 2; }
    [[nodiscard]] std::size_t rows() const { return 2 * points - 4; }

    std::size_t points;
    Equation v;
    Equation eta;
    /// The Legendre coefficients of the even and the odd lifting.
    std::array<std::array<double, 4>, 2> liftings{};
    /// For each of the first clamped functions, the integrals of its product with the lifting of
    /// its parity, and of that of their slopes. Those of later functions and higher derivatives are
    /// 0.
    std::array<std::array<double, 2>, 4> lifting_products{};

    /// The positive Gauss nodes, rising. There are enough for the linear terms to be exact.
    std::vector<double> heights;
    /// For the even and the odd Legendre polynomials: their values at those nodes, a row for each
    /// node, and the weighted transposes, which integrate against them.
    std::array<Table, 2> to_nodes;
    std::array<Table, 2> from_nodes;
};

}  // namespace sweep::dns
