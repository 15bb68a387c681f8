#pragma once

#include "sweep/control/system.hpp"

namespace sweep::control {

struct Balancing {
    /// The stable part of the system, with both Gramians equal to diag(hankel_values).
    /// States whose Hankel value is lost in rounding are left out.
    System stable;
    arma::vec hankel_values;  // largest first
    /// The modes that do not decay, fastest first. They have no Gramians and are never truncated.
    System unstable;
};

/// Splits off the unstable modes and balances the rest, by Hammarling's square-root method.
[[nodiscard]] Balancing balance(const System& system);

struct SystemNorms {
    double h2 = 0;
    double h_infinity = 0;
};

/// The norms of what is lost when only the first `order` balanced stable states are kept.
/// Order 0 gives the norms of the stable part itself.
[[nodiscard]] SystemNorms truncation_error(const Balancing& balancing, arma::uword order);

}  // namespace sweep::control
