#pragma once

#include <cstdint>

#include "sweep/dns/simulation.hpp"

namespace sweep::dns {

/// The perturbation that grows most in the linear loop at Setup::wavenumber, early spikes aside.
/// The controller starts at rest, and has no noise and no limit.
struct Optimal {
    arma::cx_vec state;  // of channel::Model, with the wall states; of unit energy
    double time = 0;     // of the highest peak of the growth after t = 1
    double growth = 1;   // E / E0 at that time
};

/// An unstable loop has no peak: it gets the perturbation that best excites its unstable mode, and
/// an infinite growth.
/// It takes a fraction of a second, and does not depend on the box or the grid.
[[nodiscard]] Optimal find_optimal(const Setup& setup);

/// The same for a given state: the highest peak of its energy in that loop.
[[nodiscard]] Optimal follow(const Setup& setup, const arma::cx_vec& state);

struct Disturbance {
    double energy = 0;
    double noise = 0;  // a fraction of `energy`, which is added to it
    std::uint64_t seed = 1;
};

/// `shape`, a state of channel::Model, at Setup::wavenumber, plus divergence-free noise at the
/// other wavenumbers. Grids that are fine enough to hold the noise all get the same field.
[[nodiscard]] State initial_state(const Setup& setup, const arma::cx_vec& shape,
                                  const Disturbance& disturbance);

}  // namespace sweep::dns
