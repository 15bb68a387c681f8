#pragma once

#include "sweep/control/plant.hpp"
#include "sweep/linalg/schur.hpp"

namespace sweep::control {

/// The rates of a plant's modes, and the control weights that go with them. A weight is given as
/// its decade: the nearest whole exponent of ten. The plant must outlive this.
class PlantRates {
  public:
    explicit PlantRates(const Plant& plant);

    /// |lambda| of the least stable eigenvalue that is not zero, and of equals the slowest.
    [[nodiscard]] double natural_rate() const;

    /// Of (|B| / natural_rate)^2.
    [[nodiscard]] int natural_decade() const;
    /// Above it, LQR hardly moves the mode that is nearest to neutral without being so.
    [[nodiscard]] int dear_decade() const;
    /// Below it, LQR is faster than every mode, through every input.
    [[nodiscard]] int cheap_decade() const;

  private:
    /// The singular values of (s - A)^-1 B, on the states that have energy. LQR acts at the
    /// frequencies where their squares exceed the weight.
    [[nodiscard]] arma::vec reach(arma::cx_double exponent) const;

    const Plant* plant_;
    linalg::Schur form_;
    double rounding_;  // of an exponent
    /// The exponents that are not zero, by rising size. If all are, one that decays at the rate |A|
    /// stands in, or else at one unit or step of time.
    arma::cx_vec moving_;
};

}  // namespace sweep::control
