#pragma once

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

}  // namespace sweep::dns
