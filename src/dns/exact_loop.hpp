#pragma once

#include <list>
#include <span>

#include "columns.hpp"
#include "sweep/dns/setup.hpp"
#include "sweep/linalg/exponential.hpp"

namespace sweep::dns {

/// A mode under a static gain on its state. However stiff its closed loop, that is advanced
/// exactly, with the nonlinear terms as a force that is constant over each stage.
/// This is exponential time differencing: Cox and Matthews 2002, J. Comput. Phys. 176.
class ExactLoop {
  public:
    ExactLoop(const Setup& setup, const Feedback& feedback);

    /// Computes the end of the stage from the block's load and coefficients at its start.
    void advance(const Stage& stage, std::span<const Pack> load,
                 std::span<const Pack> coefficients);

    /// Puts that in the block. At beta = 0 the model has no eta, which is then left as it is.
    void store(std::span<Pack> coefficients) const;

  private:
    [[nodiscard]] arma::cx_vec gather(std::span<const Pack> block) const;
    [[nodiscard]] const linalg::ForcedStep& step_of(double length);

    Place place_;
    arma::cx_mat to_coefficients_;  // T, with a = T x
    arma::cx_mat to_state_;         // its inverse
    arma::cx_mat loop_;             // dx/dt = loop x + f
    arma::cx_mat from_load_;        // f = from_load load - advection a
    arma::cx_mat advection_;
    /// From a and f to a, for the latest stage lengths.
    std::list<std::pair<double, linalg::ForcedStep>> steps_;
    arma::cx_vec previous_force_;
    arma::cx_vec result_;
};

}  // namespace sweep::dns
