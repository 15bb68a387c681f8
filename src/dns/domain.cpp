#include "sweep/dns/domain.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <stdexcept>

namespace sweep::dns {
namespace {

/// How far from a whole number of periods a wave may be: room for a typed decimal fraction.
constexpr double period_tolerance = 1e-6;

double fundamental(double length) { return 2 * std::numbers::pi / length; }

int count_periods(const char* name, double wavenumber, double length, int grid) {
    const double periods = wavenumber / fundamental(length);
    if (!(std::abs(periods - std::round(periods)) <= period_tolerance)) {
        throw std::invalid_argument(fmt::format(
            "{} = {} has {:g} periods in the box, not a whole number", name, wavenumber, periods));
    }
    if (std::abs(std::round(periods)) > highest_index(grid)) {
        throw std::invalid_argument(
            fmt::format("{} = {} is too short a wave for {} grid points", name, wavenumber, grid));
    }
    return static_cast<int>(std::lround(periods));
}

}  // namespace

std::vector<Mode> list_modes(const Domain& domain) {
    const int top_z = highest_index(domain.nz);
    std::vector<Mode> modes;
    for (int row = 0; row <= 2 * top_z; ++row) {
        const int z = row <= top_z ? row : row - 2 * top_z - 1;
        for (int x = z < 0 ? 1 : 0; x <= highest_index(domain.nx); ++x) {
            modes.push_back(
                {x, z, x * fundamental(domain.length_x), z * fundamental(domain.length_z)});
        }
    }
    return modes;
}

Place find_mode(const Domain& domain, const Wavenumber& wavenumber) {
    const int x = count_periods("alpha", wavenumber.alpha, domain.length_x, domain.nx);
    const int z = count_periods("beta", wavenumber.beta, domain.length_z, domain.nz);
    if (x == 0 && z == 0) {
        throw std::invalid_argument("alpha and beta must not both be zero");
    }
    const int sign = x < 0 || (x == 0 && z < 0) ? -1 : 1;
    const int top_x = highest_index(domain.nx);
    const int top_z = highest_index(domain.nz);
    // The rows of negative z come last, and lack x = 0.
    const int negative_rows = sign * z < 0 ? sign * z + top_z + 1 : 0;
    const int row = sign * z < 0 ? top_z + negative_rows : sign * z;
    return {static_cast<std::size_t>(row * (top_x + 1) - negative_rows + sign * x), sign < 0};
}

}  // namespace sweep::dns
