#include "sweep/control/hardware.hpp"

#include <cmath>
#include <stdexcept>

#include "sweep/linalg/exponential.hpp"

namespace sweep::control {

System equipped(const System& plant, const Hardware& hardware) {
    const auto [lag, step, misses_start] = hardware;
    if (hardware.is_ideal()) {
        return plant;
    }
    if (!(lag >= 0 && step >= 0 && std::isfinite(lag + step)) || plant.sample_time > 0) {
        throw std::invalid_argument(
            "a lag and a sample time must be finite and not negative, and need a plant in "
            "continuous time");
    }
    const arma::uword inputs = plant.inputs.n_cols;
    arma::uword states = plant.dynamics.n_rows + inputs;
    const arma::cx_mat identity(inputs, inputs, arma::fill::eye);
    arma::cx_mat A = arma::resize(arma::join_rows(plant.dynamics, plant.inputs), states, states);
    arma::cx_mat B(states, inputs, arma::fill::zeros);
    if (lag > 0) {
        B.tail_rows(inputs) = identity / lag;
        A.tail_cols(inputs) -= B;
    }
    if (step > 0) {
        linalg::ForcedStep held = linalg::forced_step(A, step);
        A = std::move(held.propagator);
        B = held.integral * B;
        if (lag == 0) {  // The input jumps to its command.
            B = A.tail_cols(inputs);
            A.tail_cols(inputs).zeros();
        }
    }
    arma::cx_mat C = arma::join_rows(plant.outputs, plant.feedthrough);
    if (step > 0 && misses_start) {
        // A step starts with its command in hand, and ends with the reading that gives the next.
        states += inputs;
        C *= arma::join_rows(A, B);
        A = arma::resize(arma::join_rows(A, B), states, states);
        B.zeros(states, inputs);
        B.tail_rows(inputs) = identity;
    }
    return {
        {.dynamics = std::move(A),
         .inputs = std::move(B),
         .covariance = plant.covariance.is_empty() ? plant.covariance
                                                   : arma::resize(plant.covariance, states, states),
         .sample_time = step,
         .hidden = plant.hidden + states - plant.dynamics.n_rows,
         .integrators = plant.integrators,
         .has_one_valley = plant.has_one_valley,
         .output_rounding = plant.output_rounding},
        std::move(C)};
}

}  // namespace sweep::control
