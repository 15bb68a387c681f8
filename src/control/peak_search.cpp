// The norm is convex, so between two times |P| exceeds the larger of its end values by no more than
// P strays from its chord. A ladder of times, a factor of 4 apart, runs from the fastest time scale
// to a time T that no later one can beat. Then the interval with the highest such ceiling is split,
// again and again, until none reaches above the best value found. The search is our own.

#include "peak_search.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <queue>

#include "sweep/linalg/exponential.hpp"
#include "sweep/linalg/random.hpp"

namespace sweep::control {
namespace {

/// The bounds on |P|^2 count as one number when they are this close, relatively.
constexpr double exact_gap = 1e-6;
/// On the ladder they may be this factor apart.
constexpr double rough_factor = 3;
/// The random part of a start. Without it, a start of one symmetry would never see the other.
constexpr double start_noise = 0.5;
/// The top vector is taken to have at least this part of its usual share in the random part. The
/// chance of less is the square of this.
constexpr double least_share = 0.01;

/// The bend is estimated from four random vectors, so it counts double.
constexpr double bend_margin = 2;
/// An interval that bends less than this part of the norm is close to a parabola on each branch.
constexpr double smooth_bend = 0.02;
/// Enough for thousands of beats of a lightly damped loop.
constexpr std::size_t max_samples = 20000;
constexpr std::size_t max_rungs = 50;
/// Hidden states are taken to be spent when the slowest mode has decayed by this exponent.
constexpr double spent = 10;

linalg::TopSingular lanczos(Propagator& propagator, const arma::cx_vec& guess,
                            const arma::cx_vec& noise, double gap,
                            const std::function<bool(double, double)>& enough) {
    const double overlap =
        least_share * start_noise /
        std::sqrt((1 + start_noise * start_noise) * static_cast<double>(noise.n_elem));
    return linalg::top_singular(
        propagator, guess.is_empty() ? noise : arma::cx_vec(guess + start_noise * noise), overlap,
        [&](double square, double upper) {
            return upper <= (1 + gap) * square || enough(square, upper);
        });
}

double growth_rate(const Propagator& propagator) {
    return arma::real(linalg::exponents(propagator.eigenvalues, propagator.sample_time)).max();
}

arma::cx_vec unit_noise(const Propagator& propagator) {
    return arma::normalise(linalg::seeded_matrix(propagator.eigenvalues.n_elem, 1, 3));
}

struct Sample {
    double time = 0;
    double norm = 1;   // a lower bound on |P|
    double upper = 1;  // the most that it may be
    bool exact = true;
    double slope = 0;      // of the norm
    double frequency = 0;  // at which the leading response turns
    arma::cx_vec right;
};

struct Interval {
    Sample* left;
    Sample* right;
    double bend;
    double ceiling;

    bool operator<(const Interval& other) const { return ceiling < other.ceiling; }
};

/// The top of the cubic with the values and slopes of both ends, which rise and fall.
/// Nocedal and Wright 2006, Numerical Optimization, equation (3.59).
double cubic_peak(const Sample& a, const Sample& b) {
    const double span = b.time - a.time;
    const double z = 3 * (b.norm - a.norm) / span - a.slope - b.slope;
    const double w = std::sqrt(z * z - a.slope * b.slope);
    return b.time - span * (w - b.slope - z) / (a.slope - b.slope + 2 * w);
}

class PeakSearch {
  public:
    PeakSearch(Propagator& propagator, const PeakOptions& options)
        : propagator_(propagator),
          options_(options),
          step_(propagator.sample_time),
          gap_(std::max(exact_gap, options.tolerance)),
          noise_(unit_noise(propagator)),
          samples_(1),
          best_(&samples_[0]) {}

    Peak run() {
        const bool bounded = climb_ladder();
        for (std::size_t k = 1; k < samples_.size(); ++k) {
            add_interval(samples_[k - 1], samples_[k]);
        }
        while (!open_.empty() && open_.top().ceiling > target() && samples_.size() < max_samples) {
            const Interval interval = open_.top();
            open_.pop();
            examine(interval);
        }
        return {{.energy = best_->norm * best_->norm,
                 .time = best_->time,
                 .converged = bounded && samples_.size() < max_samples},
                best_->right};
    }

  private:
    [[nodiscard]] double target() const {
        return std::max(best_->norm * (1 + options_.tolerance / 2), std::sqrt(options_.floor));
    }

    /// Once |P(T)| < 1, every later P is a power of P(T) times an earlier one, and so smaller.
    /// But hidden states may hand energy back.
    bool climb_ladder() {
        const arma::cx_vec& values = propagator_.eigenvalues;
        const double rate = growth_rate(propagator_);
        // Steps that only delay a state can make a chain this long.
        const double chain = step_ * static_cast<double>(values.n_elem);
        double time = step_ > 0 ? step_ : std::ldexp(1.0, -1 - std::ilogb(arma::abs(values).max()));
        const auto rough = [](double square, double upper) {
            return upper <= rough_factor * square;
        };
        if (options_.from > 0) {
            samples_.front().time = options_.from;
            measure(samples_.front(), rough);
            time = 4 * options_.from;
        }
        for (; samples_.size() < max_rungs; time *= 4) {
            Sample& sample = add_sample(std::min(time, options_.to), samples_.back(), rough);
            const bool is_spent = propagator_.hidden == 0 || rate * (time - chain) < -spent;
            if (time >= options_.to || (sample.upper < 1 && is_spent) ||
                propagator_.bound_from(time) < best_->norm) {
                return true;
            }
        }
        return false;
    }

    template <class Enough>
    Sample& add_sample(double time, const Sample& near, const Enough& enough) {
        Sample& sample = samples_.emplace_back();
        sample.time = time;
        sample.right = near.right;
        measure(sample, enough);
        return sample;
    }

    template <class Enough>
    void measure(Sample& sample, const Enough& enough) {
        propagator_.set_time(sample.time);
        linalg::TopSingular top = lanczos(propagator_, sample.right, noise_, gap_, enough);
        if (!std::isfinite(top.square)) {
            throw std::overflow_error("the transient growth is too large for double precision");
        }
        sample.exact = top.upper <= (1 + gap_) * top.square;
        sample.norm = std::sqrt(top.square);
        sample.upper = sample.exact ? sample.norm : std::sqrt(top.upper);
        if (top.square > 0) {
            // d|P|/dt = Re(u* A u) |P|  for the left singular vector u.
            const arma::cx_double rate = arma::cdot(top.image, propagator_.rate(top.right));
            sample.slope = rate.real() / sample.norm;
            sample.frequency = step_ > 0 ? std::arg(rate) / step_ : rate.imag() / top.square;
        }
        sample.right = std::move(top.right);
        if (sample.norm > best_->norm) {
            best_ = &sample;
        }
    }

    void add_interval(Sample& left, Sample& right) {
        if (propagator_.bound_from(left.time) > target()) {
            const double frequency = (left.norm > right.norm ? left : right).frequency;
            push(left, right, bend_margin * propagator_.bend(left.time, right.time, frequency));
        }
    }

    void push(Sample& left, Sample& right, double bend) {
        open_.push({&left, &right, bend, std::max(left.upper, right.upper) + bend});
    }

    /// Accurate enough to rule the interval out, or to show that more accuracy cannot.
    [[nodiscard]] auto decisive(double bend) const {
        return [this, bend](double square, double upper) {
            return std::sqrt(upper) + bend < target() ||
                   (!is_smooth(bend) && std::sqrt(upper) - std::sqrt(square) < bend / 2);
        };
    }

    /// Whole steps have no slopes to go by.
    [[nodiscard]] bool is_smooth(double bend) const {
        return step_ == 0 && bend < bend_margin * smooth_bend * best_->norm;
    }

    void examine(const Interval& interval) {
        Sample& a = *interval.left;
        Sample& b = *interval.right;
        const double bend = interval.bend;
        const auto reaches = [&](const Sample& end) { return end.upper + bend > target(); };
        for (Sample* end : {&a, &b}) {
            if (reaches(*end) && !end->exact &&
                (is_smooth(bend) || end->upper - end->norm > bend / 2)) {
                measure(*end, decisive(bend));
            }
        }
        const double span = b.time - a.time;
        if ((!reaches(a) && !reaches(b)) || span < 1.5 * step_) {
            return;
        }
        double time =
            whole_steps(a.time > 0 && span > 2 * a.time ? 2 * a.time : a.time + span / 2, step_);
        if (is_smooth(bend)) {
            // A parabola that peaks inside the interval stays below its tangent's value at half
            // way.
            const bool from_left = reaches(a) && a.norm + a.slope * span / 2 > target();
            const bool from_right = reaches(b) && b.norm - b.slope * span / 2 > target();
            if (!(from_left || from_right) || span < 1e-9 * b.time) {
                return;
            }
            if (a.exact && b.exact && a.slope > 0 && b.slope < 0) {
                time = std::clamp(cubic_peak(a, b), a.time + 1e-6 * span, b.time - 1e-6 * span);
            }
        }
        // Halving an interval leaves a quarter of its bend.
        Sample& middle = add_sample(time, a.norm > b.norm ? a : b, decisive(bend / 4));
        if (is_smooth(bend)) {
            push(a, middle, bend * std::pow((time - a.time) / span, 2));
            push(middle, b, bend * std::pow((b.time - time) / span, 2));
        } else {
            add_interval(a, middle);
            add_interval(middle, b);
        }
    }

    Propagator& propagator_;
    PeakOptions options_;
    double step_;
    double gap_;
    arma::cx_vec noise_;
    std::deque<Sample> samples_;  // the first is at the earliest time
    const Sample* best_;
    std::priority_queue<Interval> open_;
};

}  // namespace

Peak find_peak(Propagator& propagator, const PeakOptions& options) {
    const double rate = growth_rate(propagator);
    if (std::isinf(options.to) &&
        !linalg::is_stable(propagator.eigenvalues, propagator.sample_time)) {
        return {{.energy = arma::datum::inf, .time = arma::datum::nan, .growth_rate = rate}};
    }
    Peak peak = PeakSearch(propagator, options).run();
    peak.growth_rate = rate;
    return peak;
}

linalg::TopSingular top_singular_at(Propagator& propagator, double time,
                                    const arma::cx_vec& guess) {
    linalg::require_time(time);
    propagator.set_time(time);
    return lanczos(propagator, guess, unit_noise(propagator), exact_gap,
                   [](double, double) { return false; });
}

}  // namespace sweep::control
