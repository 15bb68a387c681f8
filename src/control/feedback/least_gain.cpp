// A gain that minimises  J + rate size^2  is the least of all that cost no more than it does. That
// price makes the minimum firm, and its rate is adjusted until J has risen by the tolerance.

#include "least_gain.hpp"

#include <algorithm>
#include <cmath>

#include "starts.hpp"
#include "system/checks.hpp"

namespace sweep::control {
namespace {

/// The part of the cost by which a least gain may exceed the minimum.
constexpr double cost_tolerance = 1e-4;
/// The rise that is aimed at. The rest is left for rival minima, which differ by about that much.
constexpr double allowed_rise = 0.9 * cost_tolerance;
/// The rise is met to this part of itself, which is about the noise in the cost.
constexpr double rise_tolerance = 1e-3;
/// A descent that stops at this promise has the gain to a third of that part.
constexpr double priced_tolerance = 1e-11;
/// Priced minima whose values differ by less than this part of the rise are equally good.
constexpr double same_value = 1e-2;
/// The cost is flat if the least gain is below this part of the minimum's. A family of mirror
/// images is no firm minimum either, but its gains have one size.
constexpr double far_smaller = 0.1;
/// A best that is nearer than this to the cost of LQR leaves no rise that noise would not swamp.
constexpr double least_excess = 1e-6;
/// The search for the rate takes about five trials, unless the gain jumps between two minima.
constexpr int most_rates = 12;

/// Where a descent with a price has ended.
struct Priced {
    Minimum minimum;  // whose ratio is without the price
    double rate = 0;
    double size = 0;

    [[nodiscard]] double value() const { return minimum.ratio + rate * size * size; }
};

/// The secant method on the logarithms of the rate and the rise. Rises are in parts of the aim.
class RateSteps {
  public:
    [[nodiscard]] double next(double rate, double rise) {
        // These keep noise in a rise from throwing the rate far off.
        constexpr double largest_factor = 1e3;
        constexpr double least_exponent = 0.1;
        constexpr double most_exponent = 2;  // as beside a minimum
        if (rise > 0 && last_rise_ > 0) {
            exponent_ = std::clamp(std::log(rise / last_rise_) / std::log(rate / last_rate_),
                                   least_exponent, most_exponent);
        }
        last_rate_ = rate;
        last_rise_ = rise;
        return rate *
               std::clamp(std::pow(rise, -1 / exponent_), 1 / largest_factor, largest_factor);
    }

  private:
    double exponent_ = 1.0 / 3;  // Under cheap control the rise goes as 1 / size.
    double last_rate_ = 0;
    double last_rise_ = 0;
};

class GainShrinker {
  public:
    /// Without an objective, it takes dense steps, for at most that work.
    GainShrinker(Multistart& multistart, const SensorFrame& frame, Objective* objective,
                 int max_iterations, double most_work)
        : multistart_(multistart),
          frame_(frame),
          objective_(objective),
          most_work_(most_work),
          max_iterations_(max_iterations),
          rise_(std::min(allowed_rise * multistart.best.ratio, multistart.best.ratio - 1)),
          largest_(far_smaller * size_of(multistart.best.gain)) {}

    /// Replaces the best of its starts if the cost is flat. False if the descents could not tell.
    bool run() {
        if (frame_.is_stable_without_gain()) {
            const Minimum none =
                DenseDescent(frame_).measure(arma::zeros<arma::cx_mat>(arma::size(frame_.centre)));
            if (none.ratio < multistart_.best.ratio + rise_) {
                return take(none);
            }
        }
        const std::optional<Priced> least = find_least();
        if (!least || least->size > largest_) {
            return least.has_value();
        }
        const Minimum found = chosen_image(*least).minimum;
        return take(objective_ == nullptr ? found
                                          : confirmed(frame_, {.step = frame_.step(found.gain),
                                                               .value = found.ratio - 1}));
    }

  private:
    /// The best keeps its status, which says whether the minimum is known.
    bool take(const Minimum& found) {
        Minimum& best = multistart_.best;
        if (!(found.ratio < (1 + cost_tolerance) * best.ratio)) {
            return false;
        }
        best.gain = found.gain;
        best.ratio = found.ratio;
        best.cost = found.cost;
        return true;
    }

    [[nodiscard]] double size_of(const arma::cx_mat& gain) const {
        return arma::norm(frame_.on_signals(gain), "fro");
    }

    /// The least gain within the rise, or else one that shows that it is not far smaller.
    std::optional<Priced> find_least() {
        constexpr double nearly_there = 0.25;  // of the rise
        // If the rise goes as 1 / size, this rate ends at the aim where the cost is just flat.
        Priced here = descend_from(multistart_.best.gain, {rise_ / (2 * largest_ * largest_)});
        double lowest = multistart_.best.ratio;
        std::optional<Priced> least;
        RateSteps steps;
        bool has_rival = false;
        for (int trial = 0; trial < most_rates && std::isfinite(here.value()); ++trial) {
            // No gain has a lower value, which bounds the size of all within the rise.
            if (here.value() - here.rate * largest_ * largest_ > lowest + rise_) {
                return Priced{multistart_.best, 0, size_of(multistart_.best.gain)};
            }
            if (!has_rival && here.minimum.ratio - lowest > nearly_there * rise_) {
                here = or_from_rest(here);
                has_rival = true;
            }
            lowest = std::min(lowest, here.minimum.ratio);
            const double used = (here.minimum.ratio - lowest) / rise_;
            if (used < 1 + rise_tolerance && (!least || here.size < least->size)) {
                least = here;
            }
            if (std::abs(used - 1) < rise_tolerance) {
                break;
            }
            here = descend_from(here.minimum.gain, {steps.next(here.rate, used)});
        }
        return least;
    }

    Priced descend_from(const arma::cx_mat& gain, const Price& price) {
        Minimum end;
        if (objective_ != nullptr) {
            objective_->price = price;
            const Descent descent =
                descend(*objective_, frame_.step(gain), max_iterations_, priced_tolerance);
            objective_->price = {};
            multistart_.iterations += descent.iterations;
            end = {.gain = frame_.gain(descent.step), .ratio = 1 + descent.value};
        } else {
            DenseDescent dense(frame_);
            dense.price = price;
            dense.most_work = most_work_;
            end = dense.descend(gain, max_iterations_, priced_tolerance);
            multistart_.iterations += dense.iterations;
            most_work_ -= dense.work;
        }
        end.ratio -= price.of(frame_.on_signals(end.gain));
        return {end, price.rate, size_of(end.gain)};
    }

    /// The first of two minima at one rate, unless it is clearly worse.
    [[nodiscard]] Priced preferring(const Priced& first, const Priced& second) const {
        return first.value() < second.value() + same_value * rise_ ? first : second;
    }

    /// Rounding has chosen the valley that leads down from the best, but not that from a small
    /// gain.
    Priced or_from_rest(const Priced& shrunk) {
        const auto start = objective_ != nullptr ? gentle_start(frame_, *objective_) : std::nullopt;
        return start ? preferring(descend_from(frame_.gain(*start), {shrunk.rate}), shrunk)
                     : shrunk;
    }

    /// Mirror images have one cost and one size. Measuring the size from a seeded gain draws a
    /// descent to one of them, and it stays there when the size is measured from zero again.
    Priced chosen_image(const Priced& any) {
        constexpr double pull = 0.5;  // the seeded gain's size, over that of the images
        arma::cx_mat seeded = frame_.seeded(frame_.independent, 1) * frame_.independent;
        seeded = frame_.real ? real_part(seeded) : seeded;
        const arma::cx_mat origin = pull * any.size / size_of(seeded) * frame_.on_signals(seeded);
        const Priced drawn = descend_from(any.minimum.gain, {any.rate, origin});
        const Priced image = descend_from(drawn.minimum.gain, {any.rate});
        constexpr double drift = 0.05;  // of the rise: half of what the tolerance has to spare
        return image.minimum.ratio < any.minimum.ratio + drift * rise_ ? preferring(image, any)
                                                                       : any;
    }

    Multistart& multistart_;
    const SensorFrame& frame_;
    Objective* objective_;
    double most_work_;  // that is left
    int max_iterations_;
    /// Of the ratio to the cost of LQR. Modes that no gain can move may make up nearly all of the
    /// cost, so the rise is never more than what the best costs beyond LQR.
    double rise_;
    double largest_;  // size of a gain that is far smaller than the best
};

}  // namespace

void take_least_gain(Multistart& multistart, const SensorFrame& frame, Objective* objective,
                     int max_iterations) {
    const Minimum& best = multistart.best;
    if (best.is_firm || best.gain.is_zero() || best.ratio < 1 + least_excess) {
        return;
    }
    if (objective == nullptr) {  // Dense steps are the design, and no size may cut them short.
        GainShrinker(multistart, frame, nullptr, max_iterations, arma::datum::inf).run();
    } else if (!GainShrinker(multistart, frame, objective, max_iterations, 0).run()) {
        const arma::uword states = frame.loops.front().point.plant().dynamics.n_rows;
        GainShrinker(multistart, frame, nullptr, max_iterations, patience * allowance(states))
            .run();
    }
}

}  // namespace sweep::control
