#include "norm_samples.hpp"

#include <algorithm>
#include <cmath>

#include "sweep/linalg/exponential.hpp"
#include "sweep/linalg/random.hpp"

namespace sweep::control {
namespace {

/// At a given time, the bounds on |P|^2 count as one number when they are this close, relatively.
constexpr double exact_gap = 1e-6;
/// Most samples only have to show that they are below the peak. So each starts on a rough operator,
/// which is off by these parts of the best norm; see Propagator::set_rough_time.
constexpr double harmless_error = 1e-5;
constexpr double bearable_error = 1e-2;
/// After these, a lower bound is usually within 1%, long before the upper one is.
constexpr std::size_t first_steps = 3;
/// Later samples give their Lanczos vectors up after each use, which bounds the memory.
constexpr std::size_t kept_samples = 200;
/// The random part of a start. Without it, a start of one symmetry would never see the other.
constexpr double start_noise = 0.5;
/// The top vector is taken to have at least this part of its usual share in the random part. The
/// chance of less is the square of this.
constexpr double least_share = 0.01;
/// In haste, the vector of the nearest time is trusted for this much of it.
constexpr double hasty_overlap = 0.1;
/// A second singular value within this part of the first may overtake it within a smooth interval.
constexpr double close_branch = 0.08;

/// `guess` is the right vector of a time nearby, or empty.
arma::cx_vec noisy(const arma::cx_vec& guess, const arma::cx_vec& noise) {
    return guess.is_empty() ? noise : arma::cx_vec(guess + start_noise * noise);
}

double least_overlap(const arma::cx_vec& noise) {
    return least_share * start_noise /
           std::sqrt((1 + start_noise * start_noise) * static_cast<double>(noise.n_elem));
}

arma::cx_vec unit_noise(const Propagator& propagator) {
    return arma::normalise(linalg::seeded_matrix(propagator.eigenvalues.n_elem, 1, 3));
}

}  // namespace

NormSamples::NormSamples(Propagator& propagator, const PeakOptions& options)
    : propagator_(propagator),
      gap_(options.tolerance / 2),
      noise_(unit_noise(propagator)),
      overlap_(options.is_hasty ? hasty_overlap : least_overlap(noise_)),
      first_steps_(options.is_hasty ? first_steps - 1 : first_steps),
      samples_(1),
      best_(&samples_[0]) {
    if (options.from > 0) {
        best_->time = options.from;
        start(*best_, 1);
    }
}

Sample& NormSamples::add(double time, const Sample& near, bool is_rough) {
    Sample& sample = samples_.emplace_back(Sample{.time = time, .guess = near.right()});
    start(sample, is_rough ? std::max(best_->norm, 1e-3) : 0);
    return sample;
}

// Gives the propagator the operator of that sample.
void NormSamples::visit(Sample& sample) {
    if (std::exchange(visited_, &sample) == &sample) {
        return;
    }
    sample.error = 0;
    if (sample.scale == 0) {
        propagator_.set_time(sample.time);
    } else {
        sample.error = propagator_.set_rough_time(sample.time, harmless_error * sample.scale,
                                                  bearable_error * sample.scale);
    }
}

void NormSamples::start(Sample& sample, double scale) {
    visited_ = nullptr;
    sample.scale = scale;
    sample.process.emplace(noisy(sample.right(), noise_), overlap_);
    advance(sample, [&] { return sample.process->steps() >= first_steps_; });
}

void NormSamples::tighten(Sample& sample, double doubt) {
    doubt = std::max(doubt, gap_ / 2 * sample.norm);
    const bool is_too_rough = sample.error > doubt / 4;
    if (is_too_rough || !sample.process) {
        sample.scale = is_too_rough ? 0 : sample.scale;
        sample.process.emplace(noisy(sample.right(), noise_), overlap_);
        visited_ = nullptr;
    }
    const double goal = sample.norm + doubt;
    advance(sample,
            [&] { return sample.upper < goal || (sample.norm > goal && sample.doubt() < doubt); });
}

void NormSamples::advance(Sample& sample, const std::function<bool()>& is_enough) {
    visit(sample);
    linalg::Lanczos& process = *sample.process;
    do {
        if (!process.is_spent()) {
            process.step(propagator_);
        }
        if (!std::isfinite(process.square())) {
            throw std::overflow_error("the transient growth is too large for double precision");
        }
        sample.norm = std::sqrt(process.square());
        sample.upper = std::sqrt(process.upper()) + sample.error;
        sample.exact = std::max(sample.doubt(), 4 * sample.error) <= gap_ / 2 * sample.norm;
    } while (!process.is_spent() && !sample.exact && !is_enough());
    if (sample.exact) {
        sample.upper = sample.norm;
    }
    sample.branches.clear();
    if (samples_.size() > kept_samples) {
        find_slopes(sample);
        sample.guess = sample.right();
        sample.process.reset();
    }
    if (sample.lower() > best_->lower()) {
        best_ = &sample;
    }
}

// d|P|/dt = Re(u* A u) |P|  for the left singular vector u.
void NormSamples::find_slopes(Sample& sample) {
    if (!sample.branches.empty()) {
        return;
    }
    visit(sample);
    const auto add = [&](const linalg::TopSingular& top) {
        const arma::cx_double rate = arma::cdot(top.image, propagator_.rate(top.right));
        const double norm = std::sqrt(top.square);
        sample.branches.push_back({norm, norm > 0 ? rate.real() / norm : 0});
        return propagator_.sample_time > 0 ? std::arg(rate) / propagator_.sample_time
               : norm > 0                  ? rate.imag() / top.square
                                           : 0;
    };
    sample.frequency = add(sample.process->top());
    // One that is about to overtake the first may peak higher nearby. Until the sample is
    // exact, its doubt covers that.
    if (sample.exact && propagator_.sample_time == 0) {
        const linalg::TopSingular second = sample.process->runner_up();
        if (std::sqrt(second.square) > (1 - close_branch) * sample.norm) {
            add(second);
        }
    }
}

std::pair<double, double> NormSamples::summit(double from, double to) {
    find_slopes(*best_);
    const Sample* near = nullptr;
    const auto distance = [&](const Sample& other) { return std::abs(other.time - best_->time); };
    for (const Sample& other : samples_) {
        if (&other != best_ && !other.branches.empty() &&
            (near == nullptr || distance(other) < distance(*near))) {
            near = &other;
        }
    }
    if (near != nullptr && propagator_.sample_time == 0) {
        const double slope = best_->branches[0].slope;
        const double shift = slope * (near->time - best_->time) / (slope - near->branches[0].slope);
        const double gain = slope * shift / 2;
        const double time = best_->time + shift;
        if (gain > 0 && gain < 2 * gap_ * best_->norm && time > from && time < to) {
            return {best_->norm + gain, time};
        }
    }
    return {best_->norm, best_->time};
}

linalg::TopSingular top_singular_at(Propagator& propagator, double time,
                                    const arma::cx_vec& guess) {
    linalg::require_time(time);
    propagator.set_time(time);
    const arma::cx_vec noise = unit_noise(propagator);
    return linalg::top_singular(
        propagator, noisy(guess, noise), least_overlap(noise),
        [](double square, double upper) { return upper <= (1 + exact_gap) * square; });
}

}  // namespace sweep::control
