// The plant moves on while a command is held, so its energy can peak between two samples. A few
// intervals show how far it rises there. Only if that counts are the others searched.

#include <algorithm>
#include <cmath>

#include "dense_growth.hpp"
#include "frequency/golden_section.hpp"
#include "sweep/control/hardware.hpp"
#include "sweep/linalg/exponential.hpp"

namespace sweep::control {
namespace {

/// Into which an interval is cut, until two agree. Primes keep an oscillation from fooling both.
constexpr std::array interval_parts = {7, 17, 37, 79, 163, 331, 673};
constexpr double agreement = 2e-4;
/// After so many intervals only every second one is searched, then every third, and so on.
constexpr double intervals_per_stride = 64;

/// Of the parabola through the highest of some evenly spaced values and two beside it.
Summit summit_of(const arma::vec& values) {
    const arma::uword highest = values.index_max();
    const arma::uword middle = std::clamp<arma::uword>(highest, 1, values.n_elem - 2);
    const double slope = (values(middle + 1) - values(middle - 1)) / 2;
    const double bend = 2 * values(middle) - values(middle + 1) - values(middle - 1);
    return std::abs(slope) < bend ? Summit{static_cast<double>(middle) + slope / bend,
                                           values(middle) + slope * slope / (2 * bend)}
                                  : Summit{static_cast<double>(highest), values(highest)};
}

class HeldLoop {
  public:
    /// `closed` is the loop over one interval. Its first states are those of `sampled`, the
    /// equipped plant that does not miss its start.
    HeldLoop(const System& sampled, const arma::cx_mat& closed, double delay)
        : step_(sampled.sample_time),
          delay_(delay),
          shown_(sampled.dynamics.n_rows - sampled.hidden),
          powers_(closed, step_) {
        // The inputs' own rows tell the command that moves them.
        const arma::span inputs(sampled.inputs.n_rows - sampled.inputs.n_cols,
                                sampled.inputs.n_rows - 1);
        commands_ = closed.rows(inputs);
        commands_.cols(inputs) -= sampled.dynamics(inputs, inputs);
        commands_ /= sampled.inputs(inputs.a, 0);
    }

    /// From the peak at the samples. `part` is the plant over one of so many parts of an interval.
    [[nodiscard]] Growth peak(const Growth& at_samples, const System& part, int parts) {
        Growth best = at_samples;
        double rise = 1;  // the most that an interval has had over its ends
        const auto search = [&](double time, const arma::cx_mat& states) {
            const arma::cx_mat push = part.inputs * (commands_ * states);
            arma::cx_mat now = states.head_rows(push.n_rows);
            arma::vec growths(parts + 1);
            for (double& growth : growths) {
                growth = dense_growth(now.head_rows(shown_));
                now = part.dynamics * now + push;
            }
            const auto [place, top] = summit_of(growths);
            if (top > best.energy) {
                best.energy = top;
                best.time = time + step_ * place / parts;
            }
            // An interval that stays below 1 tells nothing of those that count.
            rise = std::max(rise, top / std::max({growths.front(), growths.back(), 1.0}));
        };
        const arma::cx_mat start(commands_.n_cols, shown_, arma::fill::eye);
        for (const double time : {0.0, delay_, at_samples.time - step_, at_samples.time}) {
            search(std::max(time, 0.0), powers_.apply(std::max(time, 0.0), start));
        }
        arma::cx_mat states = start;
        for (double steps = 0; rise > 1 + agreement;) {
            const double bound = rise * rise * dense_growth(states.head_rows(shown_));
            if (bound < 1 && steps * step_ > at_samples.time + delay_) {
                break;
            }
            if (bound > best.energy || steps < intervals_per_stride) {
                search(steps * step_, states);
            }
            const double stride = 1 + std::floor(steps / intervals_per_stride);
            states = powers_.apply(stride * step_, states);
            steps += stride;
        }
        return best;
    }

  private:
    double step_;
    double delay_;
    arma::uword shown_;
    linalg::Exponential powers_;
    arma::cx_mat commands_;  // from the loop's states at a sample
};

}  // namespace

LoopGrowth loop_growth(const System& plant, const Hardware& hardware, const ControlLaw& law,
                       double tolerance) {
    const System sampled = equipped(plant, hardware);
    const LoopGrowth at_samples = loop_growth(sampled, law, tolerance);
    if (hardware.sample_time == 0 || !std::isfinite(at_samples.energy)) {
        return at_samples;
    }
    HeldLoop loop(equipped(plant, {hardware.lag, hardware.sample_time}),
                  augmented(sampled, law).closed(law.gain), law.delay);
    Growth found = at_samples;
    for (const int parts : interval_parts) {
        const double before = found.energy;
        found = loop.peak(at_samples, equipped(plant, {hardware.lag, hardware.sample_time / parts}),
                          parts);
        if (std::abs(found.energy / before - 1) < agreement) {
            return {found};
        }
    }
    found.converged = false;
    return {found};
}

}  // namespace sweep::control
