#pragma once

#include <memory>
#include <vector>

#include "sweep/channel/base_flow.hpp"
#include "sweep/channel/sensor.hpp"
#include "sweep/channel/walls.hpp"
#include "sweep/control/hardware.hpp"

namespace sweep::channel {

enum class Profile {
    poiseuille,  // U = 1 - y^2
    couette,     // U = y
};

/// The velocities at some heights, with a row for each height and a column for each state.
struct Velocities {
    arma::cx_mat u, v, w;

    /// From the same rows of v, v' and eta.
    [[nodiscard]] static Velocities of(double alpha, double beta, const arma::cx_mat& normal,
                                       const arma::cx_mat& slope, const arma::cx_mat& vorticity);
};

/// D, with a row for each sensor: the pressure that the inputs make at once, at the wavenumber k.
[[nodiscard]] arma::cx_mat feedthrough(const std::vector<Sensor>& sensors, double k, Walls walls);

/// The energy bounds only v at a point. Any other sensor, read at one instant, makes as much as
/// one likes of a thin enough layer, so the worst case would be infinite. With such a sensor the
/// hardware therefore misses the start.
[[nodiscard]] control::Hardware for_sensors(control::Hardware hardware,
                                            const std::vector<Sensor>& sensors);

/// The Orr-Sommerfeld/Squire equations at one pair of wavenumbers, by Galerkin projection on
/// polynomials of degree points - 1, with blowing and suction at the walls.
///
/// The state x has the energy x*x = 1/2 of the integral of |u|^2 + |v|^2 + |w|^2 over y, at every
/// Reynolds number. There are 2 points - 4 states, or points - 2 at beta = 0, where nothing
/// drives eta and it is left out. A wall at rest takes away one more. A model never changes, and
/// copies are cheap.
class Model {
  public:
    static constexpr int min_points = 8;

    /// Throws std::invalid_argument if alpha = beta = 0 or points < min_points.
    Model(Profile profile, int points, double alpha, double beta);
    /// The same for any parabolic flow: {1, wall_speed, -1} is Couette-Poiseuille flow.
    /// `keeps_eta` keeps eta at beta = 0 too, for a gain that reads it.
    Model(const BaseFlow& flow, int points, double alpha, double beta, bool keeps_eta = false,
          Walls walls = Walls::both);

    /// The inputs are d/dt v(+1) and d/dt v(-1), in that order, or one of them.
    [[nodiscard]] control::Plant plant(double reynolds) const;

    /// The dynamics between no-slip walls: the plant without its walls' states.
    [[nodiscard]] arma::cx_mat uncontrolled(double reynolds) const;

    /// C, with a row for each sensor. Only shear depends on the Reynolds number.
    [[nodiscard]] arma::cx_mat outputs(const std::vector<Sensor>& sensors, double reynolds) const;

    /// The plant with C and D.
    [[nodiscard]] control::System system(const std::vector<Sensor>& sensors, double reynolds) const;

    /// Takes a state to that of the model in which both walls move. Its columns are orthonormal.
    [[nodiscard]] arma::mat to_both_walls() const;

    [[nodiscard]] Velocities velocities(const arma::vec& heights) const;

    /// The dynamics of eta where v is zero: Squire's equation. It is empty if eta is left out.
    [[nodiscard]] arma::cx_mat squire(double reynolds) const;

    /// Rewrites a state gain of `design`, which has the same points, so that it acts on the same
    /// physical (v, eta) of this model. Where either model has no eta, the gain ignores it.
    [[nodiscard]] arma::cx_mat adopt_gain(const Model& design,
                                          const arma::cx_mat& state_gain) const;

  private:
    struct Data;
    std::shared_ptr<const Data> data_;
};

}  // namespace sweep::channel
