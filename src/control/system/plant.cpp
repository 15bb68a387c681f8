#include "sweep/control/plant.hpp"

#include <cmath>
#include <stdexcept>
#include <string>

#include "checks.hpp"

namespace sweep::control {

void require(const char* name, const arma::cx_mat& matrix, arma::uword rows, arma::uword columns) {
    if (matrix.n_rows != rows || matrix.n_cols != columns) {
        throw std::invalid_argument(std::string(name) + " is " + std::to_string(matrix.n_rows) +
                                    " x " + std::to_string(matrix.n_cols) + ", but must be " +
                                    std::to_string(rows) + " x " + std::to_string(columns));
    }
    if (!matrix.is_finite()) {
        throw std::invalid_argument(std::string(name) + " has an entry that is NaN or infinite");
    }
}

void require_weight(double weight) {
    if (!(weight > 0) || !std::isfinite(weight)) {
        throw std::invalid_argument("the control weight must be positive and finite");
    }
}

bool is_real(const Plant& plant) {
    return is_real(plant.dynamics) && is_real(plant.inputs) && is_real(plant.covariance);
}

arma::cx_mat block(const arma::cx_mat& matrix, arma::uword row, arma::uword column,
                   arma::uword rows, arma::uword columns) {
    if (rows == 0 || columns == 0) {
        return arma::cx_mat(rows, columns);
    }
    return matrix(row, column, arma::size(rows, columns));
}

void validate(const Plant& plant) {
    const arma::uword states = plant.dynamics.n_rows;
    if (states == 0 || plant.inputs.n_cols == 0) {
        throw std::invalid_argument("A and B must have at least one state and one input");
    }
    require("A", plant.dynamics, states, states);
    require("B", plant.inputs, states, plant.inputs.n_cols);
    if (plant.hidden >= states) {
        throw std::invalid_argument("at least one state must have energy");
    }
    if (!(plant.sample_time >= 0) || !std::isfinite(plant.sample_time)) {
        throw std::invalid_argument("the sample time must be finite and not negative");
    }
    if (!plant.covariance.is_empty()) {
        require("X", plant.covariance, states, states);
    }
    if ((plant.integrators > 0 || !plant.liftings.is_empty()) &&
        plant.integrators != plant.inputs.n_cols) {
        throw std::invalid_argument("a plant with liftings must count an integrator per input");
    }
    if (!plant.liftings.is_empty()) {
        require("the matrix of liftings", plant.liftings, states, plant.integrators);
    }
}

Plant uncontrolled(const Plant& plant) {
    const arma::uword hidden = plant.integrators > 0 ? 0 : plant.hidden;
    const arma::uword states = plant.dynamics.n_rows - plant.integrators - plant.hidden + hidden;
    return {.dynamics = plant.dynamics(0, 0, arma::size(states, states)),
            .inputs = {},
            .covariance = plant.covariance.is_empty()
                              ? arma::cx_mat()
                              : plant.covariance(0, 0, arma::size(states, states)),
            .sample_time = plant.sample_time,
            .hidden = hidden};
}

}  // namespace sweep::control
