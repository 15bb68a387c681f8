#pragma once

#include <armadillo>
#include <vector>

namespace sweep::linalg {

/// Throws std::invalid_argument unless the time is finite and not negative.
void require_time(double time);

/// exp(A t) at any t >= 0, by scaling and squaring. It keeps the rungs exp(A h 2^k) - I and applies
/// those of the binary digits of t / h. Leaving out the identity keeps the slow modes of a stiff A
/// accurate. (arma::expmat is wrong for large norms.)
class Exponential {
  public:
    /// With a sample time, the matrix is exp(A h) for that h, and t is rounded to whole steps. Its
    /// Schur form is then squared, since rounding would scatter the poles of a companion matrix.
    explicit Exponential(arma::cx_mat dynamics, double sample_time = 0);

    /// exp(A t) X.
    [[nodiscard]] arma::cx_mat apply(double time, arma::cx_mat states);

    /// exp(A t)* X.
    [[nodiscard]] arma::cx_mat apply_adjoint(double time, arma::cx_mat states);

    [[nodiscard]] const arma::cx_mat& dynamics() const { return dynamics_; }
    /// Only with a sample time.
    [[nodiscard]] const arma::cx_vec& eigenvalues() const { return eigenvalues_; }

  private:
    arma::cx_mat advance(double time, arma::cx_mat states, bool adjoint);

    arma::cx_mat dynamics_;
    bool is_sampled_;
    double step_;  // h; without a sample time, a power of two
    std::vector<arma::cx_mat> rungs_;
    // Of that form:
    arma::cx_vec eigenvalues_;
    arma::cx_mat right_;
    arma::cx_mat left_;
};

/// dx/dt = A x + f, with a constant f, takes x to `propagator` x + `integral` f.
struct ForcedStep {
    arma::cx_mat propagator;  // exp(A t)
    arma::cx_mat integral;    // of exp(A s), from 0 to t
};

/// A may be stiff or singular.
[[nodiscard]] ForcedStep forced_step(const arma::cx_mat& dynamics, double time);

}  // namespace sweep::linalg
