#pragma once

#include "design_point.hpp"
#include "frequency/frequency_axis.hpp"
#include "frequency_kernel.hpp"

namespace sweep::control {

/// The cost of the gain K + D N over that of the LQR gain K, for fixed rows N:
///   J / J_lqr - 1 = weight / (2 pi J_lqr) times the integral of trace(M D Phi D* M*) d omega,
/// with M = (I - D Psi)^-1, and Psi and Phi of ResolventSampler. After the samples are taken, the
/// work does not depend on the number of states. This way to the cost is our own.
///
/// With a shift, the integral runs along Re s = shift. It is then no LQR cost, but still a barrier
/// that keeps the eigenvalues left of that line.
class FrequencyCost {
  public:
    FrequencyCost(const DesignPoint::Data& point, const arma::cx_mat& rows, double shift);

    /// The excess cost; +inf if det(I - D Psi) winds around 0, as for an unstable
    /// loop. It cannot be trusted until `refine` returns false.
    double evaluate(const arma::cx_mat& deviation);

    /// The model around the last evaluation, for changes in the first `signals` columns of D.
    [[nodiscard]] LocalModel model(arma::uword signals) { return kernel_.model(samples_, signals); }

    /// Halves the panels that did not resolve the last evaluation, and says if there were any.
    bool refine();

    /// Whether `refine` has stopped for its budget.
    [[nodiscard]] bool exhausted() const { return exhausted_; }

  private:
    [[nodiscard]] NodeSamples sample(const std::vector<Panel>& panels) const;
    [[nodiscard]] bool winds() const;
    [[nodiscard]] bool resolved(std::size_t panel) const;
    [[nodiscard]] arma::cx_double determinant(std::size_t node) const;

    double scale_;
    ResolventSampler sampler_;
    FrequencyAxis axis_;
    std::vector<Panel> panels_;
    NodeSamples samples_;
    std::size_t max_panels_;
    FrequencyKernel kernel_;
    double excess_ = 0;
    bool exhausted_ = false;
};

}  // namespace sweep::control
