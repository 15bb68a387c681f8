#pragma once

#include <array>
#include <map>

#include "layered_model.hpp"

namespace sweep::channel {

/// Those of some sums of sensors at one wave, for every Reynolds number.
struct LayeredModels {
    std::array<double, 7> flow;
    SensorSums sensor_sums;
    std::map<Resolution, LayeredModel> by_resolution{};
};

/// A controller on sensors, on models with the layers that it makes.
class LayeredLoop {
  public:
    /// It takes its models from `kept` if those fit, and else leaves its own there.
    LayeredLoop(const ClosedChannel& loop, std::shared_ptr<LayeredModels>& kept);

    /// Empty unless its layers are too thin for any model.
    [[nodiscard]] std::string obstacle() const;
    /// Whether plain grids converge on all but its spike. With shear sensors a grid's error falls
    /// only as 1 / points, and at all times.
    [[nodiscard]] bool suits_grids() const;

    /// Few polynomials, which serve only for the spike.
    [[nodiscard]] Resolution for_spike() const;
    /// The layers grow denser and thinner with the polynomials, so that agreement tests both.
    [[nodiscard]] Resolution with_points(int points) const;

    [[nodiscard]] const LayeredModel& model(const Resolution& resolution);
    /// From the inputs to the sums, and from the commands to them.
    [[nodiscard]] control::System bare(const Resolution& resolution) {
        return model(resolution).system(wave_.reynolds, direct_);
    }
    [[nodiscard]] control::System system(const Resolution& resolution) {
        return control::equipped(bare(resolution), hardware_);
    }
    /// For a plain law, whose sums are the inputs.
    [[nodiscard]] control::Response response(const Resolution& resolution);

    control::ControlLaw on_sums;  // the outputs of `system`
    bool is_plain;

  private:
    Wave wave_;
    control::Hardware hardware_;
    arma::cx_mat direct_;  // the feedthrough of the sums
    std::shared_ptr<LayeredModels> models_;
    double needed_ = 0;  // the steepness
    double steepest_ = 0;
};

}  // namespace sweep::channel
