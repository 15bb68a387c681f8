#pragma once

#include <optional>

#include "node_table.hpp"
#include "sweep/control/plant.hpp"
#include "sweep/linalg/modes.hpp"

namespace sweep::control {

/// The LQR loop A + B K, factored once for the resolvents of all designs.
struct ReferenceLoop {
    ReferenceLoop(const Plant& plant, const arma::cx_mat& gain);

    /// H of the loop A + B K - shift I, in the Schur basis.
    [[nodiscard]] arma::cx_mat shifted_covariance(const Plant& plant, double shift) const;

    linalg::Schur form;
    arma::cx_mat basis;                  // its right one
    std::optional<linalg::Modes> modes;  // unless they are too badly conditioned
    arma::cx_mat covariance;             // H, in the Schur basis
    arma::cx_mat inputs;                 // B, in the modal basis or else that one
};

/// With G = ((shift + i omega) I - A - B K)^-1 and a few rows N, gives at any frequency
///   Psi = N G B   and   Phi = N G X G* N* = N G H N* + (N G H N*)*.
/// The second form follows from the Lyapunov equation for H, and needs no product of order n.
class ResolventSampler {
  public:
    ResolventSampler(const Plant& plant, const ReferenceLoop& loop, const arma::cx_mat& rows,
                     double shift);

    /// Phi comes multiplied by each frequency's weight. The frequencies fill whole panels.
    [[nodiscard]] NodeSamples sample(const arma::vec& frequencies, const arma::vec& weights) const;

  private:
    void sample_by_modes(const arma::cx_vec& poles, const arma::vec& frequencies,
                         const arma::vec& weights, NodeSamples& samples) const;
    void sample_by_solves(const arma::vec& frequencies, const arma::vec& weights,
                          NodeSamples& samples) const;

    const ReferenceLoop* loop_;
    double shift_;
    arma::cx_mat rows_;    // N, in the modal or the Schur basis
    arma::cx_mat inputs_;  // B, likewise
    arma::cx_mat spread_;  // H N*, likewise
};

}  // namespace sweep::control
