#pragma once

#include <algorithm>
#include <vector>

#include "plant_itself.hpp"
#include "sweep/control/scales.hpp"
#include "sweep/io/matrices.hpp"
#include "sweep/study/flow.hpp"

namespace sweep::study {

/// The plants around one design wavenumber, or a user's family. States are in energy coordinates,
/// and inputs and readings in the user's units.
class PlantFamily {
  public:
    virtual ~PlantFamily() = default;

    [[nodiscard]] virtual control::Plant plant(const Condition& at) = 0;
    /// With the actuators at rest. It has no inputs, and may have fewer states.
    [[nodiscard]] virtual control::Plant uncontrolled(const Condition& at) {
        return control::uncontrolled(plant(at));
    }
    [[nodiscard]] virtual arma::cx_mat outputs(const std::vector<Sensor>& sensors,
                                               const Condition& at) = 0;

    /// From all the inputs to these sensors; empty if it is zero.
    [[nodiscard]] virtual arma::cx_mat feedthrough(const std::vector<Sensor>& /*sensors*/,
                                                   const Condition& /*at*/) {
        return {};
    }

    /// The hardware as the worst case takes it with these sensors.
    [[nodiscard]] virtual control::Hardware for_sensors(
        const control::Hardware& hardware, const std::vector<Sensor>& /*sensors*/) const {
        return hardware;
    }

    /// A state gain of the plant, in coordinates that are the same on every machine.
    [[nodiscard]] virtual arma::cx_mat stored_gain(const arma::cx_mat& gain, double /*reynolds*/) {
        return gain;
    }

    /// Such a gain of the plant at `design_reynolds` without offsets, rewritten to act on the same
    /// physical state in the plant at any condition of the same resolution.
    [[nodiscard]] virtual arma::cx_mat adopt_gain(const arma::cx_mat& gain, double design_reynolds,
                                                  const Condition& at) = 0;

    /// The condition, with any states kept that the design reads and that play no part otherwise.
    [[nodiscard]] virtual Condition read_by(const Design& /*design*/, const Condition& at) const {
        return at;
    }

    /// The cheapest plant at this Reynolds number that tells which weight suits it.
    [[nodiscard]] virtual Condition coarse(double reynolds) const { return Condition(reynolds); }

    /// The delay that any design at this Reynolds number should take.
    [[nodiscard]] virtual double least_delay(double reynolds) {
        return control::least_delay(uncontrolled(Condition(reynolds)));
    }

    /// The judge of the real system that those matrices stand for. The family must outlive it.
    [[nodiscard]] virtual std::unique_ptr<FlowJudge> judge(const PlantItself& at_hand) = 0;

    /// R, or empty if the control weight stands for it.
    [[nodiscard]] virtual arma::cx_mat input_weight(const Condition& at) = 0;

    /// A state of that kind of loop's plant, as users see it.
    [[nodiscard]] virtual Complexes user_state(const arma::cx_vec& state, LoopKind /*kind*/,
                                               const Condition& /*at*/) {
        return {state.begin(), state.end()};
    }

    /// Adds the plant and the sensors to an export, and puts its K in the user's coordinates.
    virtual void add_to_export(const Design& design, double reynolds, io::Matrices& matrices,
                               io::WordLists& words) = 0;
};

/// Empty values give an empty matrix.
[[nodiscard]] inline arma::cx_mat to_matrix(const Complexes& values, arma::uword rows) {
    return values.empty() ? arma::cx_mat()
                          : arma::cx_mat(values.data(), rows, values.size() / rows);
}

[[nodiscard]] inline arma::uvec to_indices(const std::vector<std::uint32_t>& values) {
    return arma::conv_to<arma::uvec>::from(values);
}

[[nodiscard]] inline Complexes to_values(const arma::cx_mat& matrix) {
    return {matrix.begin(), matrix.end()};
}

[[nodiscard]] inline io::Matrix to_export(const arma::cx_mat& matrix) {
    return {matrix.n_rows, matrix.n_cols, to_values(matrix)};
}

[[nodiscard]] inline io::Matrix to_export(double number) { return {1, 1, {number}}; }

/// A column with the sensors' heights or rows.
[[nodiscard]] inline io::Matrix places_of(const std::vector<Sensor>& sensors) {
    io::Matrix places{sensors.size(), 1};
    std::ranges::transform(sensors, std::back_inserter(places.values), &Sensor::place);
    return places;
}

}  // namespace sweep::study
