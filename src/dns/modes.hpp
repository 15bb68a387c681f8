#pragma once

#include <cstddef>
#include <vector>

#include "sweep/dns/domain.hpp"

namespace sweep::dns {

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
