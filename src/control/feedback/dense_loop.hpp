#pragma once

#include "sweep/control/plant.hpp"
#include "sweep/linalg/schur.hpp"

namespace sweep::control {

/// The loop M = A + B K, by its Schur form. With H from  M H + H M* + X = 0,  or from
/// M H M* - H + X = 0  if there is a sample time, the cost is J = trace((Q + K* R K) H).
class DenseLoop {
  public:
    /// The diagonal of R is given.
    DenseLoop(const Plant& plant, arma::vec weights, const arma::cx_mat& state_gain);
    DenseLoop(const Plant& plant, double weight, const arma::cx_mat& state_gain);

    /// +inf if the loop is not stable.
    [[nodiscard]] double cost() const { return cost_; }
    [[nodiscard]] double growth_rate() const;
    /// The error that cancelling terms leave in a finite cost, relatively.
    [[nodiscard]] double rounding() const;

  private:
    friend class CostSlopes;

    linalg::Schur form_;
    double sample_time_;
    arma::vec weights_;
    // In the Schur basis, and only of a stable loop:
    arma::cx_mat inputs_;
    arma::cx_mat gain_;
    arma::cx_mat source_;      // X
    arma::cx_mat penalty_;     // Q + K* R K
    arma::cx_mat covariance_;  // H
    double cost_ = arma::datum::inf;
};

/// How the cost of a stable loop changes when K gains E C. With S from the dual equation,
/// M* S + S M + Q + K* R K = 0,  the gradient is  2 (B* S + R K) H C*.  With a sample time, B* S M
/// takes the place of B* S. Levine and Athans 1970, IEEE Trans. Autom. Control 15.
class CostSlopes {
  public:
    /// The loop must outlive it.
    CostSlopes(const DenseLoop& loop, const arma::cx_mat& outputs);

    /// To first order, the cost changes by Re trace(gradient* E).
    [[nodiscard]] arma::cx_mat gradient() const { return 2 * residual_ * spread_; }
    /// And the gradient by this, which takes two Lyapunov equations but no Schur form.
    [[nodiscard]] arma::cx_mat curvature(const arma::cx_mat& change) const;

    [[nodiscard]] arma::cx_mat signal_covariance() const { return outputs_ * spread_; }  // C H C*
    [[nodiscard]] arma::cx_mat initial_covariance() const;                               // C X C*
    [[nodiscard]] arma::cx_mat input_cost() const { return reach_ * loop_->inputs_; }    // B* S B
    /// C (s I - M)^-1 B, at the real s that is the mean rate at which the state decays.
    [[nodiscard]] arma::cx_mat mean_response() const;

  private:
    [[nodiscard]] arma::cx_mat solve_dual(const arma::cx_mat& source) const;
    /// Times M, if there is a sample time.
    [[nodiscard]] arma::cx_mat advanced(const arma::cx_mat& rows) const;

    const DenseLoop* loop_;
    arma::cx_mat dual_;      // the triangular form of M*
    arma::cx_mat outputs_;   // C
    arma::cx_mat spread_;    // H C*
    arma::cx_mat reach_;     // B* S
    arma::cx_mat residual_;  // B* S + R K
};

/// X, in the basis of the form.
[[nodiscard]] arma::cx_mat initial_covariance(const Plant& plant, const linalg::Schur& form);

}  // namespace sweep::control
