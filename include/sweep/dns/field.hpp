#pragma once

#include <array>
#include <vector>

#include "sweep/dns/sample.hpp"
#include "sweep/dns/setup.hpp"

namespace sweep::dns {

/// The velocity less the laminar flow, as seen from the walls' rest frame: the sum over the modes,
/// and over the conjugates of all but the first, of c_n P_n(y) exp(i (alpha x + beta z)).
struct Field {
    double time = 0;
    std::vector<Mode> modes;
    /// The Legendre coefficients c_n of u, v and w, with a column for each mode.
    std::array<arma::cx_mat, 3> velocity;
};

[[nodiscard]] Sample measure(const Setup& setup, const Field& field);
/// The values at the points of Setup::domain, whose grid need not be that of the field.
[[nodiscard]] Snapshot take_snapshot(const Setup& setup, const Field& field);

}  // namespace sweep::dns
