#pragma once

#include <span>

#include "layout.hpp"
#include "sweep/dns/setup.hpp"

namespace sweep::dns {

/// The part of one mode's pressure at the walls that the linear model lacks. With the force
/// H = u x omega and Green's function G of a wall, the pressure there is
///   integral (G' H_y - i G (alpha H_x + beta H_z)) - v^2 / 2 - [G dv/dt] + viscous terms,
/// and this is that less the same for the linearised flow.
class NonlinearPressure {
  public:
    /// `model` is that of the mode, and `to_state` takes its coefficients to a state.
    NonlinearPressure(const Setup& setup, const Mode& mode, const channel::Model& model,
                      const arma::mat& to_state);

    /// At the upper and the lower wall. `moments` are the integrals of H against each P_n, and
    /// `squares` the mode's coefficients of v^2 at the walls.
    [[nodiscard]] arma::cx_vec2 operator()(std::span<const Triple> moments, std::size_t lane,
                                           const arma::cx_vec& coefficients,
                                           const arma::cx_vec2& squares) const;

  private:
    Mode mode_;
    arma::mat kernel_;  // the Legendre coefficients of the upper wall's G and G'
    arma::cx_mat linear_;
};

}  // namespace sweep::dns
