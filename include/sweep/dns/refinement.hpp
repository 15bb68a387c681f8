#pragma once

#include "sweep/dns/setup.hpp"

// Takes what is tied to the points across the channel to a grid with more of them. The polynomials
// of the coarser grid are among those of the finer one.

namespace sweep::dns {

/// The same flow and the same controllers on a grid that is at least as fine in each direction.
/// A gain on sensors stays as it is. A gain on the state reads the walls' velocities, and the
/// flow's parts along the polynomials that it was designed on. So its command is unchanged for
/// every flow that the coarser grid holds, and so is the effect of that command on itself.
[[nodiscard]] Setup refined(Setup setup, const Domain& finer);

/// The same velocity field as `state`, of channel::Model at Setup::wavenumber, on so many points.
[[nodiscard]] arma::cx_vec refined(const Setup& setup, const arma::cx_vec& state, int points);

}  // namespace sweep::dns
