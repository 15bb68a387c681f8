#include "first_delays.hpp"

#include <vector>

#include "dense_growth.hpp"
#include "sweep/linalg/exponential.hpp"

namespace sweep::control {
namespace {

/// From the states and the inputs, which are held, to the states after the step and the mean of
/// the command during it. A mean is right even where a sensor's reading has a spike.
arma::cx_mat held_step(const System& plant, const arma::cx_mat& gain, double step) {
    const System whole = augmented(plant, {gain});
    const arma::uword states = whole.dynamics.n_rows;
    const arma::uword inputs = plant.inputs.n_cols;
    // The readings come from the loop's states, the integral of the command, and the held inputs.
    arma::cx_mat undelayed =
        gain * arma::join_rows(arma::resize(whole.outputs, whole.outputs.n_rows, states + inputs),
                               whole.feedthrough.head_cols(inputs));
    const arma::cx_mat command = undelayed.head_rows(inputs);
    undelayed.head_rows(inputs).zeros();
    arma::cx_mat M = arma::join_cols(whole.inputs * undelayed, command);
    M.resize(states + 2 * inputs, states + 2 * inputs);
    M(0, 0, arma::size(whole.dynamics)) += whole.dynamics;
    M(0, states + inputs, arma::size(plant.inputs)) = plant.inputs;
    arma::cx_mat starts(arma::size(M), arma::fill::eye);
    starts.shed_cols(states, states + inputs - 1);
    arma::cx_mat map = linalg::Exponential(M).apply(step, starts).head_rows(states + inputs);
    map.tail_rows(inputs) /= step;
    return map;
}

}  // namespace

Growth marched_peak(const System& plant, const ControlLaw& law, int delays, int steps) {
    const arma::uword states = plant.dynamics.n_rows - plant.hidden;
    const arma::uword inputs = plant.inputs.n_cols;
    const arma::cx_mat map = held_step(plant, law.gain, law.delay / steps);
    arma::cx_mat now(map.n_rows, states, arma::fill::eye);
    std::vector on_the_way(steps, arma::cx_mat(inputs, states, arma::fill::zeros));

    Growth peak;
    for (int step = 0; step < delays * steps; ++step) {
        now.tail_rows(inputs) = on_the_way[step % steps];
        now = map * now;
        on_the_way[step % steps] = now.tail_rows(inputs);
        const double energy = dense_growth(now.head_rows(states), peak.energy);
        if (energy > peak.energy) {
            peak = {energy, law.delay * (step + 1) / steps};
        }
    }
    return peak;
}

}  // namespace sweep::control
