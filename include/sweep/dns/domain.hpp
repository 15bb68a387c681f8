#pragma once

#include <cstddef>
#include <vector>

namespace sweep::dns {

/// The periodic box and its grid. `nx` and `nz` count physical points; the two-thirds rule keeps
/// the Fourier indices up to (n - 1) / 3.
struct Domain {
    static constexpr int min_grid = 4;

    double length_x = 0;
    double length_z = 0;
    int nx = 0;
    int nz = 0;
    int points = 0;  // across the channel, as in channel::Model
};

struct Wavenumber {
    double alpha = 0;
    double beta = 0;
};

/// exp(i (alpha x + beta z)), which has `x` and `z` periods in the box.
struct Mode {
    int x = 0;
    int z = 0;
    double alpha = 0;
    double beta = 0;

    [[nodiscard]] double k2() const { return alpha * alpha + beta * beta; }
};

/// The highest index that the two-thirds rule keeps on a grid of this size.
[[nodiscard]] constexpr int highest_index(int grid) { return (grid - 1) / 3; }

/// One of each conjugate pair: those with x > 0, or with x = 0 and z >= 0. The mean comes first.
/// The order is that of State::coefficients, which is stored.
[[nodiscard]] std::vector<Mode> list_modes(const Domain& domain);

/// Where a wavenumber is in that list.
struct Place {
    std::size_t mode = 0;
    bool conjugate = false;  // the list has (-alpha, -beta)
};

/// Throws std::invalid_argument for the mean, or if the box or the grid has no such mode.
[[nodiscard]] Place find_mode(const Domain& domain, const Wavenumber& wavenumber);

}  // namespace sweep::dns
