#include <algorithm>
#include <cmath>

#include "checks.hpp"
#include "sweep/control/system.hpp"

namespace sweep::control {
namespace {

System dual(System loop) {
    std::swap(loop.inputs, loop.outputs);
    for (arma::cx_mat* matrix : {&loop.dynamics, &loop.inputs, &loop.outputs, &loop.feedthrough}) {
        arma::inplace_trans(*matrix);
    }
    return loop;
}

arma::cx_mat diagonal_blocks(const arma::cx_mat& first, const arma::cx_mat& second) {
    return arma::join_cols(
        arma::join_rows(first, arma::cx_mat(first.n_rows, second.n_cols, arma::fill::zeros)),
        arma::join_rows(arma::cx_mat(second.n_rows, first.n_cols, arma::fill::zeros), second));
}

/// A system that delays one signal.
struct DelayLine {
    arma::mat dynamics;
    arma::mat input;
    arma::mat output;
    double direct = 0;
};

/// With w = 1 / (s delay), Lambert's continued fraction for tanh gives the diagonal Pade model as
///   exp(-s delay) = 1 - e1* (w - M)^-1 e1,
/// where M is tridiagonal. The realisation in s that follows has both Gramians equal to I.
DelayLine pade_model(double delay, int order) {
    arma::mat M(order, order, arma::fill::zeros);
    M(0, 0) = -0.5;
    for (int k = 1; k < order; ++k) {
        M(k, k - 1) = 1 / std::sqrt((4.0 * k - 2) * (4.0 * k + 2));
        M(k - 1, k) = -M(k, k - 1);
    }
    const arma::mat inverse = arma::inv(M);
    return {inverse / delay, inverse.col(0) / std::sqrt(delay), inverse.row(0) / std::sqrt(delay),
            1 + inverse(0, 0)};
}

DelayLine shift_register(arma::uword steps) {
    const arma::mat identity(steps + 1, steps + 1, arma::fill::eye);
    return {identity(0, 1, arma::size(steps, steps)), identity.col(0).head(steps),
            identity.row(steps).tail(steps)};
}

System with_delayed_inputs(System plant, const DelayLine& line) {
    const arma::cx_mat B = plant.inputs;
    const auto for_each_input = [&](const arma::mat& part) {
        return arma::conv_to<arma::cx_mat>::from(
            arma::mat(arma::kron(arma::eye(B.n_cols, B.n_cols), part)));
    };
    const arma::cx_mat delayed = for_each_input(line.output);
    plant.dynamics = diagonal_blocks(plant.dynamics, for_each_input(line.dynamics));
    plant.dynamics(0, B.n_rows, arma::size(B.n_rows, delayed.n_cols)) = B * delayed;
    plant.inputs = arma::join_cols(line.direct * B, for_each_input(line.input));
    plant.outputs = arma::join_rows(plant.outputs, plant.feedthrough * delayed);
    plant.feedthrough *= line.direct;
    plant.hidden += delayed.n_cols;
    return plant;
}

}  // namespace

System::System(Plant plant, arma::cx_mat rows, const arma::cx_mat& direct)
    : Plant(std::move(plant)),
      outputs(std::move(rows)),
      feedthrough(arma::resize(direct, outputs.n_rows, inputs.n_cols)) {}

arma::cx_mat System::resolved(const arma::cx_mat& gain) const {
    return through_feedthrough(gain, feedthrough);
}

arma::cx_mat through_feedthrough(const arma::cx_mat& gain, const arma::cx_mat& feedthrough) {
    if (feedthrough.is_empty() || feedthrough.is_zero() || gain.is_empty()) {
        return gain;
    }
    const arma::cx_mat loop = gain * arma::resize(feedthrough, gain.n_cols, gain.n_rows);
    arma::cx_mat result;
    if (!arma::solve(result, arma::eye(arma::size(loop)) - loop, gain,
                     arma::solve_opts::equilibrate + arma::solve_opts::no_approx)) {
        result = arma::datum::nan * gain;
    }
    return result;
}

System augmented(System plant, arma::uword order, double delay, int pade_order) {
    // The delay commutes with the controller, so it goes where it takes fewer states.
    if (delay > 0) {
        const DelayLine line = plant.sample_time > 0
                                   ? shift_register(std::lround(delay / plant.sample_time))
                                   : pade_model(delay, pade_order);
        plant = plant.inputs.n_cols <= plant.outputs.n_rows
                    ? with_delayed_inputs(plant, line)
                    : dual(with_delayed_inputs(dual(plant), line));
    }
    const arma::cx_mat identity(order, order, arma::fill::eye);
    plant.dynamics = diagonal_blocks(plant.dynamics, 0.0 * identity);
    plant.inputs = diagonal_blocks(plant.inputs, identity);
    plant.outputs = diagonal_blocks(plant.outputs, identity);
    plant.feedthrough.resize(plant.outputs.n_rows, plant.inputs.n_cols);
    plant.hidden += order;
    if (!plant.covariance.is_empty()) {
        plant.covariance.resize(arma::size(plant.dynamics));
    }
    plant.integrators = 0;  // They may no longer be the last states.
    plant.liftings.reset();
    return plant;
}

System augmented(const System& plant, const ControlLaw& law, int pade_order) {
    const arma::uword order = law.gain.n_rows - std::min(plant.inputs.n_cols, law.gain.n_rows);
    require("the gain", law.gain, plant.inputs.n_cols + order, plant.outputs.n_rows + order);
    return augmented(plant, order, law.delay, pade_order);
}

}  // namespace sweep::control
