#include "starts.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>

#include "sweep/linalg/singular.hpp"

namespace sweep::control {
namespace {

/// Sensors of unit norm that read less than this of a mode of unit norm read rounding errors.
constexpr double least_reading = 1e-10;

/// A stage of a continuation only has to move well inside the stable set.
constexpr int stage_iterations = 10;
constexpr double stage_tolerance = 1e-4;
constexpr int max_stages = 40;
/// A continuation whose cost has grown this much runs into a wall, not through it.
constexpr double hopeless = 1e7;

double abscissa(const SensorFrame& frame, const arma::cx_mat& step) {
    double largest = -arma::datum::inf;
    for (const Loop& loop : frame.loops) {
        largest = std::max(largest, loop.point.data().abscissa(frame.gain(step) * loop.outputs));
    }
    return largest;
}

}  // namespace

std::optional<std::string> unseen_modes(const Loop& loop) {
    const arma::cx_mat rows = linalg::scale_rows(
        linalg::row_scales(linalg::scale_columns(loop.outputs, loop.point.data().scales)),
        loop.outputs);
    for (const PersistentModes& modes : loop.point.data().persistent) {
        const arma::uword count = modes.right.n_cols;
        const arma::uword seen =
            count == 0 ? 0 : arma::accu(linalg::svd(rows * modes.right).values > least_reading);
        if (seen < count) {
            std::ostringstream text;
            text << "the sensors see " << seen << " of the " << count;
            if (modes.value == 0.0) {
                text << " integrator states";
            } else {
                const double step = loop.point.plant().sample_time;
                text << " modes that do not decay at the eigenvalue "
                     << (step > 0 ? std::exp(step * modes.value) : modes.value);
            }
            return text.str();
        }
    }
    return std::nullopt;
}

std::optional<arma::cx_mat> start_from_regulator(const SensorFrame& frame, Objective& objective,
                                                 int& iterations) {
    constexpr double smallest_stride = 1e-4;
    arma::cx_mat step(frame.centre.n_rows, frame.mixing.n_rows, arma::fill::zeros);
    double reached = 1;
    double value = 0;
    double stride = 1;
    for (int stage = 0; stage < max_stages && stride > smallest_stride && value < hopeless;) {
        stride = std::min(stride, reached);
        objective.assistance = reached - stride;
        // A point barely inside the stable set would take many panels, and be a poor start.
        const double limit = 10 * (1 + value);
        if (!(objective.evaluate(step) < limit && objective.resolve(step) < limit)) {
            stride /= 2;
            continue;
        }
        reached = objective.assistance;
        if (reached == 0) {
            return step;
        }
        const Descent descent = descend(objective, step, stage_iterations, stage_tolerance);
        iterations += descent.iterations;
        step = descent.step;
        value = descent.value;
        stride *= 2;
        ++stage;
    }
    objective.assistance = 0;
    return std::nullopt;
}

std::optional<arma::cx_mat> gentle_start(const SensorFrame& frame, Objective& objective) {
    constexpr int max_attempts = 10;
    const Loop& loop = frame.loops.front();
    const DesignPoint::Data& point = loop.point.data();
    arma::cx_mat F(arma::size(frame.centre), arma::fill::zeros);
    for (const PersistentModes& modes : point.persistent) {
        if (modes.value != 0.0 || modes.right.is_empty() || modes.left.is_empty()) {
            return std::nullopt;
        }
        const arma::cx_mat& V = modes.right;
        const arma::cx_mat& W = modes.left;
        const double epsilon = std::isfinite(point.slowest_decay) ? point.slowest_decay : 1;
        F = -epsilon * linalg::pseudo_inverse(W.t() * point.plant.inputs, least_reading) *
            (W.t() * V) * linalg::pseudo_inverse(frame.mixing * loop.outputs * V, least_reading) *
            frame.mixing;
    }
    for (int attempt = 0; attempt < max_attempts; ++attempt, F /= 4) {
        const arma::cx_mat step = frame.step(frame.gain(frame.step(F)));  // real, if it must be
        if (std::isfinite(objective.resolve(step))) {
            return step;
        }
    }
    return std::nullopt;
}

std::optional<arma::cx_mat> start_by_shifting(const SensorFrame& frame, Objective& objective,
                                              arma::cx_mat step, int& iterations) {
    constexpr double smallest_gap = 1e-3;  // of the shift; below it the eigenvalues have stuck
    double rate = abscissa(frame, step);
    double shift = 2 * rate;
    for (int stage = 0; stage < max_stages && rate >= 0; ++stage) {
        if (shift - rate <= smallest_gap * shift) {
            return std::nullopt;
        }
        Objective shifted(frame, shift);
        const Descent descent = descend(shifted, step, stage_iterations, stage_tolerance);
        iterations += descent.iterations;
        step = descent.step;
        rate = abscissa(frame, step);
        shift = rate + (shift - rate) / 4;
    }
    return std::isfinite(objective.resolve(step)) ? std::optional(step) : std::nullopt;
}

}  // namespace sweep::control
