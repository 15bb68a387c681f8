#pragma once

#include <algorithm>
#include <vector>

#include "sweep/channel/histories.hpp"
#include "sweep/control/scales.hpp"
#include "sweep/control/tuning.hpp"
#include "sweep/io/matrices.hpp"
#include "sweep/study/flow.hpp"

namespace sweep::study {

/// The plants around one design wavenumber, or a user's family. States are in energy coordinates,
/// and inputs and readings in the user's units.
class PlantFamily {
  public:
    virtual ~PlantFamily() = default;

    [[nodiscard]] virtual control::Plant plant(const Condition& at) = 0;
    /// Its states are the first ones of the plant. It may have no inputs.
    [[nodiscard]] virtual control::Plant uncontrolled(const Condition& at) { return plant(at); }
    [[nodiscard]] virtual arma::cx_mat outputs(const std::vector<Sensor>& sensors,
                                               const Condition& at) = 0;

    /// From all the inputs to these sensors; empty if it is zero.
    [[nodiscard]] virtual arma::cx_mat feedthrough(const std::vector<Sensor>& /*sensors*/,
                                                   const Condition& /*at*/) {
        return {};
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

    /// Only a flow with a grid has these two. `loop_at` closes the loop on the grid of any
    /// condition without delay. The second gives the limit of its growth as the points go to
    /// infinity.
    using LoopAt = std::function<control::Response(const Condition&)>;
    [[nodiscard]] virtual channel::ClosedChannel closed_channel(const Design&, const Condition&,
                                                                const LoopAt&) const {
        throw std::logic_error("the plant has no grid");
    }
    [[nodiscard]] virtual channel::ConvergedGrowth converged_growth(const channel::ClosedChannel&) {
        throw std::logic_error("the plant has no grid");
    }

    /// A plant on which the growth can be tuned, with a row for each sensor. Each level, from 0, is
    /// closer to the limit of fine grids.
    [[nodiscard]] virtual control::SensedPlant tuning_model(const std::vector<Sensor>& sensors,
                                                            const Condition& at, int /*level*/) {
        return {.plant = plant(at),
                .outputs = outputs(sensors, at),
                .feedthrough = feedthrough(sensors, at)};
    }

    /// R, or empty if the control weight stands for it.
    [[nodiscard]] virtual arma::cx_mat input_weight(const Condition& at) = 0;

    /// As users see it.
    [[nodiscard]] virtual Complexes user_state(const arma::cx_vec& state, const Condition& /*at*/) {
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

/// Of a design that has sensors.
[[nodiscard]] inline control::ControlLaw to_law(const Design& design, const Condition& at) {
    return {to_matrix(design.gain, design.rows()), at[Axis::delay]};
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
