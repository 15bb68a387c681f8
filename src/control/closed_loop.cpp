#include "sweep/control/closed_loop.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <span>

#include "checks.hpp"
#include "first_delays.hpp"

namespace sweep::control {
namespace {

/// A model of order N follows the delay up to about |s| delay = N.
constexpr std::array pade_orders = {4, 6, 10, 16, 24, 36};
/// Two resolutions that agree this well leave less than the promised 0.1% to the higher ones.
constexpr double pade_agreement = 2e-4;
/// A peak within so many delays of the start is found by marching, with these steps in each.
constexpr int early_delays = 4;
constexpr std::array marching_steps = {24, 37, 56, 85, 128, 193, 290};
constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

System dual(const System& system) {
    return {system.dynamics.t(), system.outputs.t(), system.inputs.t()};
}

arma::cx_mat diagonal_blocks(const arma::cx_mat& first, const arma::cx_mat& second) {
    return arma::join_cols(
        arma::join_rows(first, arma::cx_mat(first.n_rows, second.n_cols, arma::fill::zeros)),
        arma::join_rows(arma::cx_mat(second.n_rows, first.n_cols, arma::fill::zeros), second));
}

/// With w = 1 / (s delay), Lambert's continued fraction for tanh gives the diagonal Pade model as
///   exp(-s delay) = 1 - e1* (w - M)^-1 e1,
/// where M is tridiagonal. The realisation in s that follows has both Gramians equal to I.
System with_delayed_inputs(const System& plant, double delay, int pade_order) {
    arma::mat M(pade_order, pade_order, arma::fill::zeros);
    M(0, 0) = -0.5;
    for (int k = 1; k < pade_order; ++k) {
        M(k, k - 1) = 1 / std::sqrt((4.0 * k - 2) * (4.0 * k + 2));
        M(k - 1, k) = -M(k, k - 1);
    }
    const arma::mat inverse = arma::inv(M);
    const arma::cx_mat& B = plant.inputs;
    const auto for_each_input = [&](const arma::mat& part) {
        return arma::conv_to<arma::cx_mat>::from(
            arma::mat(arma::kron(arma::eye(B.n_cols, B.n_cols), part)));
    };
    System delayed{
        diagonal_blocks(plant.dynamics, for_each_input(inverse / delay)),
        arma::join_cols((1 + inverse(0, 0)) * B, for_each_input(inverse.col(0) / std::sqrt(delay))),
        plant.outputs};
    delayed.dynamics(0, B.n_rows, arma::size(B.n_rows, B.n_cols * pade_order)) =
        B * for_each_input(inverse.row(0) / std::sqrt(delay));
    delayed.outputs.resize(plant.outputs.n_rows, delayed.dynamics.n_rows);
    return delayed;
}

/// The loop on a Pade model of this order, with the states that follow the plant's hidden.
Response respond(const System& plant, const ControlLaw& law, int pade_order) {
    const System whole = augmented(plant, law, pade_order);
    return {GrowthAnalyser({whole.dynamics, whole.inputs}), law.gain * whole.outputs,
            whole.dynamics.n_rows - plant.dynamics.n_rows};
}

/// Goes through the resolutions, from `least` on, until two agree on that member.
std::optional<LoopGrowth> settle(std::span<const int> resolutions, double least,
                                 double Growth::*member, double tolerance, auto measure) {
    double before = unknown;
    for (const int resolution : resolutions) {
        if (resolution >= least) {
            const Growth growth = measure(resolution);
            const double value = growth.*member;
            if (std::isfinite(value) && std::abs(before - value) < tolerance * value) {
                return LoopGrowth{growth, resolution};
            }
            before = value;
        }
    }
    return std::nullopt;
}

/// Pade models of rising order, which leave an early peak to exact means.
class DelayedPeak {
  public:
    DelayedPeak(const System& plant, const ControlLaw& law, double tolerance)
        : plant_(&plant),
          law_(&law),
          tolerance_(tolerance),
          early_(Response(plant.dynamics).peak({.to = law.delay, .tolerance = tolerance})) {}

    Growth operator()(int order) {
        Response response = respond(*plant_, *law_, order);
        const double handover = early_delays * law_->delay;
        Growth peak = response.peak({.from = has_marched_ ? handover : 0, .tolerance = tolerance_});
        if (!has_marched_ && (peak.time < handover || peak.energy < early_.energy)) {
            march();
            return (*this)(order);
        }
        if (!(peak.energy > early_.energy)) {
            peak.energy = early_.energy;
            peak.time = early_.time;
        }
        return peak;
    }

  private:
    void march() {
        has_marched_ = true;
        const auto marched = settle(marching_steps, 0, &Growth::energy, pade_agreement,
                                    std::bind_front(marched_peak, *plant_, *law_, early_delays));
        if (!marched || marched->energy > early_.energy) {
            early_ = marched.value_or(LoopGrowth{{unknown}});
        }
    }

    const System* plant_;
    const ControlLaw* law_;
    double tolerance_;
    Growth early_;  // at first, before any feedback has arrived
    bool has_marched_ = false;
};

}  // namespace

System augmented(System plant, arma::uword order, double delay, int pade_order) {
    // The delay commutes with the controller, so it goes where it takes fewer states.
    if (delay > 0) {
        plant = plant.inputs.n_cols <= plant.outputs.n_rows
                    ? with_delayed_inputs(plant, delay, pade_order)
                    : dual(with_delayed_inputs(dual(plant), delay, pade_order));
    }
    const arma::cx_mat identity(order, order, arma::fill::eye);
    return {diagonal_blocks(plant.dynamics, 0.0 * identity),
            diagonal_blocks(plant.inputs, identity), diagonal_blocks(plant.outputs, identity)};
}

System augmented(const System& plant, const ControlLaw& law, int pade_order) {
    const arma::uword order = law.gain.n_rows - std::min(plant.inputs.n_cols, law.gain.n_rows);
    require("the gain", law.gain, plant.inputs.n_cols + order, plant.outputs.n_rows + order);
    return augmented(plant, order, law.delay, pade_order);
}

LoopGrowth loop_growth(const System& plant, const ControlLaw& law, double tolerance) {
    if (law.delay == 0) {
        return {respond(plant, law, 0).peak({.tolerance = tolerance})};
    }
    const DelayStability exact(plant, law.gain);
    if (exact.margin(law.delay) == 0) {
        return {{arma::datum::inf, unknown, unknown}};
    }
    return settle(pade_orders, exact.fastest_crossing() * law.delay, &Growth::energy,
                  pade_agreement + tolerance, DelayedPeak(plant, law, tolerance))
        .value_or(LoopGrowth{{unknown, unknown, unknown}});
}

// A high gain gives a Pade model unstable roots of its own, beyond the range that it follows.
LoopGrowth unstable_growth(const System& plant, const ControlLaw& law) {
    const auto measure = [&](int order) -> Growth {
        const arma::cx_vec roots = respond(plant, law, order).eigenvalues();
        const arma::vec rates =
            arma::real(roots(arma::find(arma::abs(roots) * law.delay <= order)));
        return {arma::datum::inf, unknown, rates.is_empty() ? unknown : rates.max()};
    };
    return settle(pade_orders, 0, &Growth::growth_rate, pade_agreement, measure)
        .value_or(LoopGrowth{{arma::datum::inf, unknown, unknown}});
}

}  // namespace sweep::control
