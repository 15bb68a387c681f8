#include "sweep/control/output_feedback.hpp"

#include <algorithm>
#include <cmath>

#include "anderson_moore.hpp"
#include "checks.hpp"
#include "dense_loop.hpp"
#include "starts.hpp"

namespace sweep::control {
namespace {

/// The quadrature and the dense solve must agree on the cost to this, relatively.
constexpr double agreement = 2e-4;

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
                                      int max_iterations) {
    constexpr double rough_tolerance = 1e-5;
    constexpr double same_minimum = 1e-6;
    constexpr double nothing_to_win = 5e-4;  // no gain costs less than the LQR
    std::vector<Descent> minima;
    for (const arma::cx_mat& start : starts) {
        if (minima.empty() || !minima.back().converged) {
            minima.push_back(settle(objective, start, max_iterations));
        } else if (const double best = minima.back().value - minima.back().forgone;
                   best > nothing_to_win) {
            const Descent rough = descend(objective, start, max_iterations, rough_tolerance);
            minima.back().iterations += rough.iterations;
            if (rough.value < best - same_minimum * (1 + best)) {
                minima.push_back(settle(objective, rough.step, max_iterations));
            }
        }
    }
    return minima;
}

/// Checks a minimum against dense Schur forms. Nothing comes back unless every loop is stable.
std::optional<OutputFeedback> confirm(const SensorFrame& frame, const Descent& descent) {
    OutputFeedback design;
    design.gain = frame.gain(descent.step);
    double ratio = 0;
    for (auto loop = frame.loops.rbegin(); loop != frame.loops.rend(); ++loop) {
        design.cost =
            DenseLoop(loop->point.plant(), loop->point.weight(), design.gain * loop->outputs)
                .cost();
        ratio += loop->share * design.cost / loop->point.regulator().cost;
    }
    if (!std::isfinite(ratio)) {
        return std::nullopt;
    }
    if (std::abs(ratio - 1 - descent.value) > agreement * ratio) {
        design.reason = "the integral over frequency and the dense solve disagree on the cost";
    } else if (!descent.converged) {
        design.reason = "the descent stopped after " + std::to_string(descent.iterations) +
                        " steps with the gradient not yet zero";
    }
    design.status =
        design.reason.empty() ? FeedbackStatus::converged : FeedbackStatus::not_converged;
    return design;
}

OutputFeedback failure(std::string reason, int iterations) {
    OutputFeedback design;
    design.reason = std::move(reason);
    design.iterations = iterations;
    return design;
}

/// For sensors that read nothing, on a plant that is known to be stable.
OutputFeedback without_feedback(const Loop& loop) {
    const Plant& plant = loop.point.plant();
    OutputFeedback design;
    design.status = FeedbackStatus::converged;
    design.gain.zeros(plant.inputs.n_cols, loop.outputs.n_rows);
    design.cost = DenseLoop(plant, loop.point.weight(), design.gain * loop.outputs).cost();
    return design;
}

OutputFeedback screen(const SensorFrame& frame, Objective& objective) {
    constexpr int max_iterations = 60;
    constexpr double tolerance = 1e-8;
    OutputFeedback design = failure("only screened", 0);
    std::optional<arma::cx_mat> start = gentle_start(frame, objective);
    if (!start) {
        start = start_from_regulator(frame, objective, design.iterations);
    }
    if (start) {
        const Descent minimum = descend(objective, *start, max_iterations, tolerance);
        design.status = FeedbackStatus::not_converged;
        design.gain = frame.gain(minimum.step);
        design.cost = (1 + minimum.value) * frame.loops.front().point.regulator().cost;
        design.iterations += minimum.iterations;
    }
    return design;
}

}  // namespace

OutputFeedback design_output_feedback(const std::vector<Loop>& loops,
                                      const FeedbackOptions& options) {
    validate(loops, options);
    for (const Loop& loop : loops) {
        if (const std::optional<std::string> reason = unseen_modes(loop)) {
            return failure(*reason, 0);
        }
    }
    if (std::ranges::all_of(loops, [](const Loop& loop) {
            return arma::all(arma::vectorise(loop.outputs) == 0.0);
        })) {
        return without_feedback(loops.front());
    }
    const SensorFrame frame(loops);
    Objective objective(frame);
    if (options.screen) {
        return screen(frame, objective);
    }
    int iterations = 0;
    std::vector<arma::cx_mat> starts = options.start.is_empty()
                                           ? find_starts(frame, objective, iterations)
                                           : std::vector{frame.step(options.start)};
    std::vector<Descent> minima;
    if (options.solver == Solver::fast) {
        minima = descend_from_all(objective, starts, options.max_iterations);
    } else if (!starts.empty()) {
        minima.push_back(anderson_moore(frame, starts.front(), options.max_iterations));
    }
    std::stable_sort(minima.begin(), minima.end(), [](const Descent& a, const Descent& b) {
        return a.value - a.forgone < b.value - b.forgone;
    });
    for (const Descent& minimum : minima) {
        iterations += minimum.iterations;
    }
    for (const Descent& minimum : minima) {
        if (std::optional<OutputFeedback> design = confirm(frame, minimum)) {
            design->iterations = iterations;
            return *design;
        }
    }
    if (options.start.is_empty() && !starts.empty()) {
        throw std::runtime_error(
            "the dense check found every design unstable, so rounding has spoilt them; try a "
            "larger "
            "control weight");
    }
    return failure(options.start.is_empty() ? "continuation found no stabilising gain"
                                            : "the starting gain does not stabilise",
                   iterations);
}

OutputFeedback design_output_feedback(const DesignPoint& point, const arma::cx_mat& outputs,
                                      const FeedbackOptions& options) {
    return design_output_feedback({Loop{point, outputs}}, options);
}

}  // namespace sweep::control
