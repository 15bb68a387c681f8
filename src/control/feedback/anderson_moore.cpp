#include "anderson_moore.hpp"

#include <cmath>

#include "dense_loop.hpp"
#include "system/checks.hpp"

namespace sweep::control {
namespace {

constexpr double shrink = 0.5;                // the paper's xi
constexpr double sufficient_decrease = 1e-4;  // its sigma
constexpr int max_trials = 50;
/// Converged when the full step promises less than this part of the cost. The promise is the square
/// of the gradient's norm in the metric of C H C*.
constexpr double least_promise = 1e-8;

struct Iterate {
    Iterate(const SensorFrame& frame, arma::cx_mat at) : step(std::move(at)) {
        for (const Loop& loop : frame.loops) {
            loops.emplace_back(loop.point.plant(), loop.point.weight(),
                               frame.gain(step) * loop.outputs);
            ratio += loop.share * loops.back().cost() / loop.point.regulator().cost;
        }
    }

    arma::cx_mat step;
    std::vector<DenseLoop> loops;
    double ratio = 0;  // the mean of J / J_lqr
};

struct Direction {
    arma::cx_mat step;
    double slope = 0;
};

Direction direction_at(const SensorFrame& frame, const Iterate& here) {
    arma::cx_mat gradient(arma::size(here.step), arma::fill::zeros);
    arma::cx_mat metric(here.step.n_cols, here.step.n_cols, arma::fill::zeros);
    for (std::size_t k = 0; k < frame.loops.size(); ++k) {
        const Loop& loop = frame.loops[k];
        const CostSlopes slopes(here.loops[k], frame.mixing * loop.outputs);
        const double factor = loop.share / loop.point.regulator().cost;
        gradient += factor * slopes.gradient();
        metric += 2 * factor * loop.point.weight() * slopes.signal_covariance();
    }
    if (frame.real) {
        gradient = real_part(gradient);
        metric = real_part(metric);
    }
    const arma::cx_mat step =
        -arma::solve(metric, gradient.t(), arma::solve_opts::fast + arma::solve_opts::no_approx)
             .t();
    return {step, arma::cdot(gradient, step).real()};
}

}  // namespace

Descent anderson_moore(const SensorFrame& frame, const arma::cx_mat& start, int max_iterations) {
    Iterate here(frame, start);
    Descent result;
    double first_length = 1;
    while (std::isfinite(here.ratio) && result.iterations < max_iterations) {
        const Direction direction = direction_at(frame, here);
        if (-direction.slope < least_promise * here.ratio) {
            result.converged = true;
            break;
        }
        ++result.iterations;
        // Shrink until Armijo's condition holds, and take the lowest of the stable trials.
        const arma::cx_mat origin = here.step;
        const double before = here.ratio;
        double length = first_length;
        for (int trial = 0; trial < max_trials; ++trial, length *= shrink) {
            Iterate next(frame, origin + length * direction.step);
            const bool enough =
                next.ratio <= before + sufficient_decrease * length * direction.slope;
            if (next.ratio < here.ratio) {
                here = std::move(next);
            }
            if (enough) {
                break;
            }
        }
        if (!(here.ratio < before)) {
            break;
        }
        // Under cheap control the steps stay short, so lengths far above the last are not tried.
        first_length = std::min(1.0, length / (shrink * shrink));
    }
    result.step = here.step;
    result.value = here.ratio - 1;
    return result;
}

}  // namespace sweep::control
