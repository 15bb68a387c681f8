// The norm is convex, so between two times |P| exceeds the larger of its end values by no more than
// P strays from its chord. A ladder of times, a factor of 4 apart, runs from the fastest time scale
// to a time T that no later one can beat. Then the interval with the highest such ceiling is split,
// again and again, until none reaches above the best value found. Near a peak, where the bend is
// small, the slopes decide instead. The search is our own.

#include "peak_search.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <queue>
#include <utility>

#include "neutral_modes.hpp"
#include "norm_samples.hpp"

namespace sweep::control {
namespace {

/// The bend is estimated from four random vectors, so it counts double.
constexpr double bend_margin = 2;
/// It covers all the singular values, of which only the largest matters. Haste counts on that.
constexpr double hasty_margin = 0.5;
/// It may be off by this part of the target.
constexpr double bend_error = 3e-4;
/// An interval that bends less than this part of the norm is close to a parabola on each branch.
constexpr double smooth_bend = 0.04;
/// Enough for thousands of beats of a lightly damped loop.
constexpr std::size_t max_samples = 20000;
constexpr std::size_t max_rungs = 50;
/// The ripple of a mode counts until it has decayed by this exponent.
constexpr double lasting = 7;
/// Hidden states are taken to be spent when the slowest mode has decayed by this exponent.
constexpr double spent = 10;

double growth_rate(const Propagator& propagator) {
    return arma::real(linalg::exponents(propagator.eigenvalues, propagator.sample_time)).max();
}

struct Interval {
    Sample* left;
    Sample* right;
    double bend;
    double frequency;
    double rank = std::max(left->norm, right->norm) + bend;

    bool operator<(const Interval& other) const { return rank < other.rank; }
    [[nodiscard]] double span() const { return right->time - left->time; }
};

/// The top of the cubic with the values and slopes of both ends, which rise and fall, as a part of
/// the span. Nocedal and Wright 2006, Numerical Optimization, equation (3.59).
double cubic_peak(const Branch& a, const Branch& b, double span) {
    const double z = 3 * (b.norm - a.norm) / span - a.slope - b.slope;
    const double w = std::sqrt(z * z - a.slope * b.slope);
    return 1 - (w - b.slope - z) / (a.slope - b.slope + 2 * w);
}

class PeakSearch {
  public:
    PeakSearch(Propagator& propagator, const PeakOptions& options)
        : propagator_(propagator),
          options_(options),
          step_(propagator.sample_time),
          samples_(propagator, options) {}

    Peak run() {
        const bool bounded = climb_ladder();
        for (std::size_t k = 1; k < samples_.size(); ++k) {
            add_interval(samples_[k - 1], samples_[k], arma::datum::nan);
        }
        while (!open_.empty() && samples_.size() < max_samples) {
            const Interval interval = open_.top();
            open_.pop();
            examine(interval);
        }
        while (!samples_.best().exact && samples_.best().upper > std::sqrt(options_.floor)) {
            samples_.tighten(samples_.best(), 0);
        }
        const auto [norm, time] = samples_.summit(options_.from, options_.to);
        return {{.energy = norm * norm,
                 .time = time,
                 .converged = bounded && samples_.size() < max_samples},
                samples_.best().right()};
    }

  private:
    [[nodiscard]] double target() const {
        return std::max(samples_.best().lower() * (1 + options_.tolerance / 2),
                        std::sqrt(options_.floor));
    }

    /// Once |P(T)| < 1, every later P is a power of P(T) times an earlier one, and so smaller.
    /// But hidden states may hand energy back.
    bool climb_ladder() {
        constexpr double clearly_below = 0.9;
        const arma::cx_vec& values = propagator_.eigenvalues;
        const double rate = growth_rate(propagator_);
        // Steps that only delay a state can make a chain this long.
        const double chain = step_ * static_cast<double>(values.n_elem);
        double time = step_ > 0 ? step_ : std::ldexp(1.0, -1 - std::ilogb(arma::abs(values).max()));
        if (options_.from > 0) {
            time = 4 * options_.from;
        }
        for (; samples_.size() < max_rungs; time *= 4) {
            Sample& sample =
                samples_.add(std::min(time, options_.to), samples_[samples_.size() - 1], true);
            if (time >= options_.to || propagator_.stays_below(samples_.best().lower(), time)) {
                return true;
            }
            if (propagator_.hidden == 0 || rate * (time - chain) < -spent) {
                while (sample.norm < clearly_below && sample.upper >= 1 && !sample.exact) {
                    samples_.tighten(sample, 1 - sample.norm);
                }
                if (sample.upper < 1) {
                    return true;
                }
            }
        }
        return false;
    }

    /// A frequency of NaN is found from the ends.
    void add_interval(Sample& left, Sample& right, double frequency) {
        if (propagator_.stays_below(target(), left.time)) {
            return;
        }
        if (std::isnan(frequency)) {
            Sample& higher = left.norm > right.norm ? left : right;
            samples_.find_slopes(higher);
            frequency = higher.frequency;
        }
        const double bend =
            propagator_.bend(left.time, right.time, frequency, bend_error * target());
        open_.push(
            {&left, &right, (options_.is_hasty ? hasty_margin : bend_margin) * bend, frequency});
    }

    /// Whole steps have no slopes to go by.
    [[nodiscard]] bool is_smooth(double bend) const {
        return step_ == 0 && bend < bend_margin * smooth_bend * samples_.best().norm;
    }

    /// Whether a mode that still lasts turns against the response by over half a turn in the
    /// interval. Its ripple may bend the norm little, and yet hide a top from the slopes at the
    /// ends.
    [[nodiscard]] bool may_ripple(const Interval& interval) const {
        return std::ranges::any_of(propagator_.eigenvalues, [&](arma::cx_double value) {
            return value.real() * interval.left->time > -lasting &&
                   std::abs(value.imag() - interval.frequency) * interval.span() > std::numbers::pi;
        });
    }

    /// The most that the norm can be, if it is no more than this member at the ends.
    [[nodiscard]] double ceiling(const Interval& interval, double Sample::*bound) const {
        const auto [low, top] = std::minmax(interval.left->*bound, interval.right->*bound);
        const double bend = interval.bend;
        // A fast mode may bend a long interval at its very start. In a smooth one, a bend that is
        // estimated too low must not hide a peak just beside an end.
        if (interval.span() > interval.left->time || is_smooth(bend) || std::isinf(bend)) {
            return top + bend;
        }
        // The top of a parabola over the chord, which counts with half its fall.
        const double rest = std::max(4 * bend - (top - low) / bend_margin, 0.0);
        return top + (rest > 0 ? rest * rest / (16 * bend) : 0);
    }

    /// By the bend alone. Tightening an end is cheaper than a split, where it is enough.
    bool rules_out(const Interval& interval) {
        Sample& a = *interval.left;
        Sample& b = *interval.right;
        while (ceiling(interval, &Sample::upper) > target()) {
            const double room = target() - ceiling(interval, &Sample::norm);
            if (!(room > interval.bend / 16)) {
                return false;
            }
            Sample& end = b.exact || (!a.exact && a.upper > b.upper) ? a : b;
            if (end.exact) {
                return false;
            }
            const double excess = ceiling(interval, &Sample::upper) - target();
            samples_.tighten(end, std::min(std::max(end.doubt() - excess, room), end.doubt() / 2));
        }
        return true;
    }

    /// How far a branch at one end of a smooth interval may rise above that end's norm inside it.
    double rise(const Interval& interval, const Sample& end) {
        constexpr double largest_misfit = 0.05;  // The curvature then varies by 30% at most.
        const Branch& a = interval.left->branches.front();
        const Branch& b = interval.right->branches.front();
        const double span = interval.span();
        const double turn = a.slope - b.slope;
        const bool is_parabola =
            std::abs((b.norm - a.norm) / span - (a.slope + b.slope) / 2) < largest_misfit * turn;
        if (is_parabola && end.norm < std::max(a.norm, b.norm)) {
            return 0;
        }
        double most = 0;
        for (const Branch& branch : end.branches) {
            // A parabola that peaks inside stays below its tangent's value at half way. Where its
            // curvature is known, twice the rise that this gives is enough.
            const double slope =
                std::max(&end == interval.left ? branch.slope : -branch.slope, 0.0);
            const double reach = is_parabola ? std::min(slope / turn, 0.5) : 0.5;
            most = std::max(most, branch.norm - end.norm + slope * reach * span);
        }
        return most;
    }

    /// What the norm may gain over the target in a smooth interval, by the slopes; or 0.
    double gain_in(const Interval& interval) {
        while (true) {
            samples_.find_slopes(*interval.left);
            samples_.find_slopes(*interval.right);
            double gain = 0;
            Sample* unsure = nullptr;
            double doubt = 0;
            for (Sample* end : {interval.left, interval.right}) {
                const double excess = end->norm + rise(interval, *end) - target();
                gain = std::max(gain, excess);
                // A slope is only as good as the bounds of its sample.
                const double allowed = std::min(excess > 0 ? 2 * excess : -excess, interval.bend);
                if (!end->exact && end->upper + interval.bend > target() &&
                    std::max(end->doubt(), 4 * end->error) > allowed) {
                    unsure = end;
                    doubt = std::min(allowed, end->doubt() / 2);
                }
            }
            if (unsure == nullptr) {
                return gain;
            }
            samples_.tighten(*unsure, doubt);
        }
    }

    /// Whether the norm falls from the best sample into the interval. A better one is then likely
    /// on its other side, and would spare this one the many steps that make it exact.
    bool can_wait(const Interval& interval) {
        if (interval.rank == 0 || samples_.best().exact ||
            (&samples_.best() != interval.left && &samples_.best() != interval.right)) {
            return false;
        }
        samples_.find_slopes(samples_.best());
        return (samples_.best().branches[0].slope > 0) == (&samples_.best() == interval.right);
    }

    void examine(const Interval& interval) {
        constexpr double last_gain = 1e-2;  // of the norm: the next sample will be close to the top
        Sample& a = *interval.left;
        Sample& b = *interval.right;
        const double span = interval.span();
        if (rules_out(interval)) {
            return;
        }
        if (span < std::max(1.5 * step_, 1e-9 * b.time)) {
            for (Sample* end : {&a, &b}) {
                while (end->upper > target() && !end->exact) {
                    samples_.tighten(*end, target() - end->norm);
                }
            }
            return;
        }
        double time =
            whole_steps(a.time > 0 && span > 2 * a.time ? 2 * a.time : a.time + span / 2, step_);
        if (!is_smooth(interval.bend) || may_ripple(interval)) {
            Sample& middle = samples_.add(time, a.norm > b.norm ? a : b, true);
            // Over a short span the response turns as it does at the ends.
            const double frequency = span > a.time ? arma::datum::nan : interval.frequency;
            add_interval(a, middle, frequency);
            add_interval(middle, b, frequency);
        } else if (can_wait(interval)) {
            open_.push({&a, &b, interval.bend, interval.frequency, 0});
        } else if (const double gain = gain_in(interval); gain > 0) {
            const bool has_top = a.branches[0].slope > 0 && b.branches[0].slope < 0;
            if (has_top) {
                time = a.time + span * std::clamp(cubic_peak(a.branches[0], b.branches[0], span),
                                                  1e-6, 1 - 1e-6);
            }
            Sample& middle = samples_.add(time, a.norm > b.norm ? a : b,
                                          !has_top || gain > last_gain * samples_.best().norm);
            // A part of an interval has the square of that part of its bend.
            for (const auto& [left, right] : {std::pair(&a, &middle), {&middle, &b}}) {
                const double part = (right->time - left->time) / span;
                open_.push({left, right, interval.bend * part * part, interval.frequency});
            }
        }
    }

    Propagator& propagator_;
    PeakOptions options_;
    double step_;
    NormSamples samples_;
    std::priority_queue<Interval> open_;
};

/// A response that does not repeat comes ever nearer to its largest norm. It is followed until
/// that is within 1% of the ceiling, or for some hundreds of beats.
Peak bounded_peak(Propagator& propagator, PeakOptions options, const NeutralModes& neutral) {
    constexpr double near_ceiling = 0.99;
    if (neutral.never_gains && options.from == 0) {
        return {};
    }
    const double step = propagator.sample_time;
    Peak best{{.energy = 0}};
    for (const double beats : {1, 16, 512}) {
        options.to =
            whole_steps(4 * options.from + neutral.transient + beats * neutral.beat + step, step);
        const Peak found = PeakSearch(propagator, options).run();
        best = found.energy > (1 + options.tolerance) * best.energy ? found : best;
        const bool is_near = best.energy >= near_ceiling * neutral.ceiling;
        best.converged =
            found.converged ? neutral.repeats || is_near : neutral.transient == 0 && is_near;
        if (best.converged || !found.converged) {
            break;
        }
    }
    return best;
}

}  // namespace

Peak find_peak(Propagator& propagator, const PeakOptions& options) {
    const std::optional<NeutralModes> neutral =
        std::isinf(options.to) ? find_neutral_modes(propagator) : std::nullopt;
    if (neutral && std::isfinite(neutral->ceiling)) {
        return bounded_peak(propagator, options, *neutral);
    }
    const double rate = growth_rate(propagator);
    if (neutral || (std::isinf(options.to) &&
                    !linalg::is_stable(propagator.eigenvalues, propagator.sample_time))) {
        return {{.energy = arma::datum::inf, .time = arma::datum::nan, .growth_rate = rate}};
    }
    Peak peak = PeakSearch(propagator, options).run();
    peak.growth_rate = rate;
    return peak;
}

}  // namespace sweep::control
