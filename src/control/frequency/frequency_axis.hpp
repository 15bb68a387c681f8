#pragma once

#include <armadillo>
#include <vector>

namespace sweep::control {

/// A piece of the frequency axis with its own Gauss rule, in the variable of FrequencyAxis.
struct Panel {
    static constexpr arma::uword nodes = 8;  // one AVX-512 vector

    double from = 0;
    double to = 0;

    [[nodiscard]] double middle() const { return (from + to) / 2; }
};

/// Maps the whole axis by omega = scale sinh(theta), with the scale of the slowest pole. A pole
/// near the real axis then lies about pi / 2 from the path whatever its size, so decades are cheap.
class FrequencyAxis {
  public:
    /// The poles must be stable.
    explicit FrequencyAxis(const arma::cx_vec& poles);

    /// Rising panels that resolve a function with these poles. The error on each is about
    /// `convergence` to the power -16.
    [[nodiscard]] std::vector<Panel> panels(double convergence) const;

    /// The nodes of the panels, one after the other.
    [[nodiscard]] arma::vec frequencies(const std::vector<Panel>& panels) const;

    /// Their weights in an integral over omega.
    [[nodiscard]] arma::vec weights(const std::vector<Panel>& panels) const;

  private:
    double scale_;
    double reach_;        // the largest theta
    arma::cx_vec poles_;  // in theta
};

/// i omega; with a sample time, the point (1 + i omega) / (1 - i omega) of the unit circle.
[[nodiscard]] inline arma::cx_double point_at(double frequency, double sample_time) {
    const arma::cx_double s(0, frequency);
    return sample_time > 0 ? (1.0 + s) / (1.0 - s) : s;
}

/// The values of i omega at which that point is an eigenvalue.
[[nodiscard]] inline arma::cx_vec axis_poles(const arma::cx_vec& eigenvalues, double sample_time) {
    return sample_time > 0 ? (eigenvalues - 1) / (eigenvalues + 1) : eigenvalues;
}

/// Estimates the error of a panel's rule from its terms (weights times values), by the size of
/// their last two Legendre coefficients.
[[nodiscard]] double panel_error(const double* terms);

}  // namespace sweep::control
