#include "sweep/control/output_feedback.hpp"

#include <algorithm>
#include <cmath>

#include "anderson_moore.hpp"
#include "least_gain.hpp"
#include "multistart.hpp"
#include "starts.hpp"
#include "sweep/linalg/singular.hpp"
#include "system/checks.hpp"

namespace sweep::control {
namespace {

void validate(const std::vector<Loop>& loops, const FeedbackOptions& options) {
    if (loops.empty()) {
        throw std::invalid_argument("a design needs at least one loop");
    }
    const arma::uword sensors = loops.front().outputs.n_rows;
    const arma::uword inputs = loops.front().point.plant().inputs.n_cols;
    for (const Loop& loop : loops) {
        const Plant& plant = loop.point.plant();
        require("C", loop.outputs, sensors, plant.dynamics.n_rows);
        require("B", plant.inputs, plant.dynamics.n_rows, inputs);
        if (!(loop.point.regulator().cost > 0)) {
            throw std::invalid_argument("X starts the state only where it never gains energy");
        }
        if (!(loop.share > 0) || !std::isfinite(loop.share)) {
            throw std::invalid_argument("a loop's share must be positive and finite");
        }
    }
    if (!options.start.is_empty()) {
        require("the starting gain", options.start, inputs, sensors);
    }
}

std::vector<arma::cx_mat> find_starts(const SensorFrame& frame, Objective& objective,
                                      int& iterations) {
    std::vector<arma::cx_mat> starts;
    const auto keep = [&](std::optional<arma::cx_mat> start) {
        if (start) {
            starts.push_back(std::move(*start));
        }
    };
    keep(start_from_regulator(frame, objective, iterations));
    keep(gentle_start(frame, objective));
    const arma::cx_mat no_gain(arma::size(frame.centre), arma::fill::zeros);
    for (const arma::cx_mat& gain : {no_gain, frame.centre}) {
        if (starts.empty()) {
            keep(start_by_shifting(frame, objective, frame.step(gain), iterations));
        }
    }
    return starts;
}

/// Most starts end in the same minimum, so a later one is polished only if it does better.
std::vector<Descent> descend_from_all(Objective& objective, const std::vector<arma::cx_mat>& starts,
                                      int max_iterations, Multistart& multistart) {
    constexpr double first_tolerance = 1e-5;
    constexpr double same_end = 1e-6;
    std::vector<Descent> minima;
    for (const arma::cx_mat& start : starts) {
        if (minima.empty() || !minima.back().converged) {
            minima.push_back(settle(objective, start, max_iterations));
            multistart.ends.push_back(1 + minima.back().value);
        } else if (const double best = minima.back().value; best > nothing_to_win) {
            const Descent rough = descend(objective, start, max_iterations, first_tolerance);
            multistart.iterations += rough.iterations;
            multistart.ends.push_back(1 + rough.value);
            if (rough.value < best - same_end * (1 + best)) {
                minima.push_back(settle(objective, rough.step, max_iterations));
                multistart.ends.back() = 1 + minima.back().value;
            }
        }
    }
    return minima;
}

/// The best of the minima that dense Schur forms find stable becomes the best so far.
void confirm(const SensorFrame& frame, std::vector<Descent> minima, Multistart& multistart) {
    std::stable_sort(minima.begin(), minima.end(),
                     [](const Descent& a, const Descent& b) { return a.value < b.value; });
    for (const Descent& minimum : minima) {
        multistart.iterations += minimum.iterations;
        if (!std::isfinite(multistart.best.ratio)) {
            multistart.best = confirmed(frame, minimum);
        }
    }
}

/// The integral over frequency is for continuous time. Its Newton steps take memory in the square
/// of the gain's entries and time in their cube, as dense ones do in the states. It is fastest for
/// one or two inputs.
bool suits_integral(const SensorFrame& frame) {
    constexpr arma::uword few_states = 16;
    const Plant& plant = frame.loops.front().point.plant();
    const arma::uword states = plant.dynamics.n_rows;
    const arma::uword inputs = plant.inputs.n_cols;
    const arma::uword entries = inputs * frame.mixing.n_rows;
    const bool is_affordable = entries <= std::clamp<arma::uword>(4 * states, 256, 2048);
    return plant.sample_time == 0 && entries > 0 && (is_affordable || plant.has_one_valley) &&
           (inputs <= 2 || states > few_states);
}

OutputFeedback failure(std::string reason, const Multistart& multistart = {}) {
    OutputFeedback design;
    design.reason = std::move(reason);
    design.iterations = multistart.iterations;
    design.starts = static_cast<int>(multistart.ends.size());
    return design;
}

OutputFeedback conclude(const Multistart& multistart) {
    const Minimum& best = multistart.best;
    OutputFeedback design = failure("", multistart);
    if (!best.converged) {
        design.reason = !best.doubt.empty()
                            ? best.doubt
                            : "the descent stopped after " + std::to_string(multistart.iterations) +
                                  " steps with the gradient not yet zero";
    }
    design.status = best.converged ? FeedbackStatus::converged : FeedbackStatus::not_converged;
    design.gain = best.gain;
    design.cost = best.cost;
    design.starts_agreed = multistart.agreed();
    return design;
}

/// F = K C^+, if the sensors read all that the LQR gain K does. Sensors that read nothing, on a
/// plant that is known to be stable, need no descent either.
std::optional<Minimum> closed_form(const std::vector<Loop>& loops) {
    constexpr double exact = 1e-9;
    const DesignPoint::Data& point = loops.front().point.data();
    const arma::cx_mat& C = loops.front().outputs;
    const arma::cx_mat signals = independent_signals(loops);
    const arma::cx_mat rows = signals * linalg::scale_columns(C, point.scales);
    const arma::cx_mat K = linalg::scale_columns(point.regulator.gain, point.scales);
    const arma::cx_mat step = K * rows.t();
    if (!signals.is_empty() &&
        (loops.size() > 1 || arma::norm(step * rows - K, "fro") > exact * arma::norm(K, "fro"))) {
        return std::nullopt;
    }
    const bool real = is_real(point.plant) && is_real(C);
    Minimum found{real ? real_part(step * signals) : step * signals};
    found.cost = DenseLoop(point.plant, point.weight, found.gain * C).cost();
    found.ratio = found.cost / point.regulator.cost;
    found.converged = signals.is_empty() || std::abs(found.ratio - 1) < 1e3 * exact;
    return found.converged ? std::optional(found) : std::nullopt;
}

OutputFeedback screen(const SensorFrame& frame) {
    constexpr int max_iterations = 60;
    constexpr double tolerance = 1e-6;  // of the cost
    constexpr double dense_tolerance = 1e-4;
    OutputFeedback design = failure("only screened");
    Minimum minimum;
    if (suits_integral(frame)) {
        Objective objective(frame);
        std::optional<arma::cx_mat> start = gentle_start(frame, objective);
        if (!start) {
            start = start_from_regulator(frame, objective, design.iterations);
        }
        if (start) {
            const Descent end = descend(objective, *start, max_iterations, tolerance);
            minimum = {frame.gain(end.step), 1 + end.value};
            design.iterations += end.iterations;
        }
    } else if (DenseDescent dense(frame); const auto start = dense.stabilise(frame.centre, {})) {
        minimum = dense.descend(*start, max_iterations, dense_tolerance);
        design.iterations = dense.iterations;
    }
    if (!minimum.gain.is_empty()) {
        design.status = FeedbackStatus::not_converged;
        design.gain = minimum.gain;
        design.cost = minimum.ratio * frame.loops.front().point.regulator().cost;
    }
    return design;
}

/// From the starts that the plant suggests, or else from the caller's.
Multistart first_descents(const SensorFrame& frame, Objective* objective,
                          const FeedbackOptions& options) {
    Multistart multistart;
    std::vector<arma::cx_mat> starts;
    if (!options.start.is_empty()) {
        starts = {frame.step(options.start)};
    } else if (objective != nullptr) {
        starts = find_starts(frame, *objective, multistart.iterations);
    }
    if (options.solver == Solver::anderson_moore) {
        if (starts.empty() && !frame.loops.front().point.plant().has_one_valley) {
            if (const auto gain = DenseDescent(frame).stabilise(frame.centre, {})) {
                starts = {frame.step(*gain)};
            }
        }
        if (!starts.empty()) {
            confirm(frame, {anderson_moore(frame, starts.front(), options.max_iterations)},
                    multistart);
            multistart.ends = {multistart.best.ratio};
        }
    } else if (objective != nullptr) {
        confirm(frame, descend_from_all(*objective, starts, options.max_iterations, multistart),
                multistart);
    } else if (!starts.empty()) {
        DenseDescent dense(frame);
        multistart.enter(
            dense.descend(options.start, options.max_iterations, DenseDescent::strict));
        multistart.iterations = dense.iterations;
    }
    return multistart;
}

}  // namespace

OutputFeedback design_output_feedback(const std::vector<Loop>& loops,
                                      const FeedbackOptions& options) {
    validate(loops, options);
    for (const Loop& loop : loops) {
        if (const std::optional<std::string> reason = unseen_modes(loop)) {
            return failure(*reason);
        }
    }
    const bool is_free = options.start.is_empty() && !options.screen;
    if (is_free ||
        std::ranges::all_of(loops, [](const Loop& loop) { return loop.outputs.is_zero(); })) {
        if (const std::optional<Minimum> exact = closed_form(loops)) {
            return conclude({*exact, {exact->ratio}});
        }
    }
    const SensorFrame frame(loops);
    if (options.screen) {
        return screen(frame);
    }
    std::optional<Objective> integral;
    Objective* const objective = suits_integral(frame) ? &integral.emplace(frame) : nullptr;
    Multistart multistart = first_descents(frame, objective, options);
    multistart.is_spoilt = !multistart.ends.empty() && std::isinf(multistart.best.ratio);
    if (is_free && options.solver == Solver::fast) {
        widen(multistart, frame, objective, options);
    }
    if (std::isfinite(multistart.best.ratio)) {
        if (options.solver == Solver::fast) {
            take_least_gain(multistart, frame, objective, options.max_iterations);
        }
        return conclude(multistart);
    }
    if (is_free && multistart.is_spoilt) {
        throw std::runtime_error(
            "every design failed the dense check, so rounding has spoilt them; try a larger "
            "control weight");
    }
    return failure(is_free ? "no start led to a stabilising gain by continuation"
                           : "the starting gain does not stabilise",
                   multistart);
}

OutputFeedback design_output_feedback(const DesignPoint& point, const arma::cx_mat& outputs,
                                      const FeedbackOptions& options) {
    return design_output_feedback({Loop{point, outputs}}, options);
}

}  // namespace sweep::control
