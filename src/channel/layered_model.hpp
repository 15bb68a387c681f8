#pragma once

#include <vector>

#include "layers.hpp"
#include "sweep/channel/converged.hpp"

namespace sweep::channel {

/// The sums F y of the sensors, one for each row of the gain F, as readings of the two fields.
struct Feedback {
    Feedback(const Wave& wave, const std::vector<Sensor>& sensors, const arma::cx_mat& gain);

    [[nodiscard]] bool reads_shear() const { return !v.back().is_zero() || !eta.back().is_zero(); }
    [[nodiscard]] bool operator==(const Feedback& other) const;

    arma::vec breaks;  // the walls and the sensors' heights
    Readings v;
    Readings eta;
    arma::cx_mat pulls;  // the weights of Probe::pull, in a row for the lower wall and the upper
};

/// The functions that a LayeredModel is made of. The steepnesses are those of `add_layers`.
struct Resolution {
    int points = 0;
    std::vector<double> at_sensors;
    std::vector<double> at_walls;

    friend auto operator<=>(const Resolution&, const Resolution&) = default;
};

/// The plant by Galerkin projection, like Model, but on thin layers at the walls and the sensors
/// besides the polynomials. It serves every Reynolds number that has the same feedback.
class LayeredModel {
  public:
    LayeredModel(const Wave& wave, const Feedback& feedback, const Resolution& resolution);

    /// In coordinates where the energy is x*x. Its outputs are the feedback's sums.
    [[nodiscard]] control::System system(double reynolds) const {
        return {inviscid_ + viscosity_ * (1 / reynolds), inputs_, outputs_};
    }

  private:
    arma::cx_mat inviscid_;
    arma::cx_mat viscosity_;
    arma::cx_mat inputs_;
    arma::cx_mat outputs_;
};

}  // namespace sweep::channel
