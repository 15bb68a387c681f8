#pragma once

#include <array>
#include <complex>
#include <cstddef>

#include "sweep/linalg/simd.hpp"

// Work across the channel is the same for every mode, so modes go through it in blocks, one mode to
// each lane of a vector.

namespace sweep::dns {

inline constexpr std::size_t block_size = linalg::simd::max_lanes;

/// One complex number for each mode of a block.
struct alignas(64) Pack {
    std::array<double, block_size> re{};
    std::array<double, block_size> im{};

    [[nodiscard]] std::complex<double> at(std::size_t lane) const { return {re[lane], im[lane]}; }
    void set(std::size_t lane, std::complex<double> value) {
        re[lane] = value.real();
        im[lane] = value.imag();
    }
};

/// The x, y and z components of a vector.
using Triple = std::array<Pack, 3>;

/// A block's values at a pair of heights y and -y, as the parts that are even and odd in y.
struct NodePair {
    std::array<Triple, 2> velocity;  // which the force u x omega then replaces
    std::array<Triple, 2> vorticity;
};

}  // namespace sweep::dns
