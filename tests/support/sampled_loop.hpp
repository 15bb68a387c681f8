#pragma once

#include <deque>

#include "support/plain_growth.hpp"
#include "sweep/control/hardware.hpp"

/// A loop as a rig runs it, with none of the program's code.
namespace sweep::testing {

/// The plant whose last states are its inputs, which follow their commands with this lag.
inline control::System lagging(const control::System& plant, double lag) {
    const arma::uword n = plant.dynamics.n_rows;
    const arma::uword m = plant.inputs.n_cols;
    arma::cx_mat B(n + m, m, arma::fill::zeros);
    B.tail_rows(m) = arma::eye<arma::cx_mat>(m, m) / lag;
    arma::cx_mat A = arma::resize(arma::join_rows(plant.dynamics, plant.inputs), n + m, n + m);
    A.tail_cols(m) -= B;
    return {{.dynamics = A, .inputs = B, .hidden = m},
            arma::join_rows(plant.outputs, plant.feedthrough)};
}

/// Marches the plant's `initial` states, and calls look(time, those states) after each of so many
/// parts of each sample interval.
void march_sampled(const control::System& plant, const control::Hardware& hardware,
                   const control::ControlLaw& law, int parts, double end,
                   const arma::cx_mat& initial, const auto& look) {
    const control::System held = hardware.lag > 0 ? lagging(plant, hardware.lag) : plant;
    const arma::uword n = held.dynamics.n_rows;
    const arma::uword m = held.inputs.n_cols;
    const double h = hardware.sample_time;
    const arma::cx_mat step = plain_exponential(
        arma::resize(arma::join_rows(held.dynamics, held.inputs), n + m, n + m), h / parts);
    // The states, and then the command that is held.
    arma::cx_mat x = arma::resize(initial, n + m, initial.n_cols);
    arma::cx_mat z(law.gain.n_rows - m, initial.n_cols, arma::fill::zeros);
    const arma::cx_mat rows = arma::join_rows(held.outputs, held.feedthrough);
    std::deque<arma::cx_mat> readings(std::lround(law.delay / h), arma::cx_mat(0.0 * rows * x));
    for (int done = 0; done * h < end; ++done) {
        readings.emplace_back((done == 0 && hardware.misses_start ? 0.0 : 1.0) * rows * x);
        const arma::cx_mat sums = law.gain * arma::join_cols(readings.front(), z);
        readings.pop_front();
        x.tail_rows(m) = sums.head_rows(m);
        z = sums.tail_rows(z.n_rows);
        for (int part = 1; part <= parts; ++part) {
            x = step * x;
            look(h * (done + 1.0 * part / parts), arma::cx_mat(x.head_rows(plant.dynamics.n_rows)));
        }
    }
}

}  // namespace sweep::testing
