#pragma once

#include <vector>

#include "layers.hpp"
#include "sweep/channel/converged.hpp"

namespace sweep::channel {

/// The sums F y of the sensors, one for each row of the gain F, as readings of the two fields.
struct SensorSums {
    SensorSums(const Wave& wave, const std::vector<Sensor>& sensors, const arma::cx_mat& gain);

    [[nodiscard]] bool reads_shear() const { return !v.back().is_zero() || !eta.back().is_zero(); }
    [[nodiscard]] bool operator==(const SensorSums& other) const;

    arma::vec breaks;  // the walls and the sensors' heights
    Readings v;
    Readings eta;
    arma::cx_mat pulls;  // the weights of Probe::pull, in a row for the lower wall and the upper
};

/// Splits a law into the sums that it makes of the sensors, which are returned, and a law on those.
/// The states are scaled so that their sums have about the size of their effect on the inputs.
/// Where those sums would outnumber the sensors, each sensor is a sum of its own.
[[nodiscard]] arma::cx_mat split_off_sums(control::ControlLaw& law, arma::uword sensors);

/// The plant by Galerkin projection, like Model, but on thin layers at the walls and the sensors
/// besides the polynomials. It serves every Reynolds number that has the same sums.
class LayeredModel {
  public:
    LayeredModel(const Wave& wave, const SensorSums& sensor_sums, const Resolution& resolution);

    /// Its outputs are the sensors' sums, with this feedthrough.
    [[nodiscard]] control::System system(double reynolds, const arma::cx_mat& direct = {}) const {
        return {{.dynamics = inviscid_ + viscosity_ * (1 / reynolds),
                 .inputs = inputs_,
                 .integrators = inputs_.n_cols,
                 .has_one_valley = true},
                outputs_,
                direct};
    }

    /// The part of the dynamics that falls as 1 / Re.
    [[nodiscard]] const arma::cx_mat& viscosity() const { return viscosity_; }

    [[nodiscard]] Velocities velocities(const arma::vec& heights) const;

  private:
    Wave wave_;
    SensorSums sensor_sums_;
    Resolution resolution_;
    arma::cx_mat v_unit_, eta_unit_;  // from the states of each field to its raw functions
    arma::cx_mat inviscid_;
    arma::cx_mat viscosity_;
    arma::cx_mat inputs_;
    arma::cx_mat outputs_;
};

}  // namespace sweep::channel
