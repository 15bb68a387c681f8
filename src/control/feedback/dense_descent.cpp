// Newton's method on log J, within a trust region. Each step is sought in a Krylov space of the
// Hessian, which is the whole space for a small gain: Gould, Lucidi, Roma and Toint 1999, SIAM J.
// Optim. 9. The region's shape is our own, and the steps bend as those of descent.cpp do.

#include "dense_descent.hpp"

#include <algorithm>
#include <cmath>

#include "integral_descent.hpp"
#include "sweep/control/delay.hpp"
#include "sweep/linalg/random.hpp"
#include "sweep/linalg/singular.hpp"
#include "system/checks.hpp"

namespace sweep::control {
namespace {

constexpr arma::uword most_directions = 120;
/// A product with the Hessian takes about this part of the time of a Schur form.
constexpr double work_of_product = 0.3;
/// A radius of 1 changes the loop by about 100%.
constexpr double first_radius = 0.5;
constexpr double least_radius = 1e-7;
constexpr double most_radius = 1e3;
/// Steps may all fail in the noise of the cost when a long one promises less than this.
constexpr double noise_of_cost = 1e-6;

/// The rows T with T matrix T* = I, for a matrix that is definite but for rounding; else NaN.
arma::cx_mat inverse_root(const arma::cx_mat& matrix, bool real) {
    arma::vec scales = 1 / arma::sqrt(arma::abs(matrix.diag()));
    scales.elem(arma::find_nonfinite(scales)).zeros();
    arma::cx_mat unit = (matrix + matrix.t()) % (scales * scales.t() / 2);
    unit = real ? real_part(unit) : unit;
    arma::cx_mat factor;
    for (double floor = 1e-13; floor < 1e3 && unit.is_finite(); floor *= 100) {
        if (arma::chol(factor, unit + floor * arma::eye(arma::size(unit)), "lower")) {
            return linalg::scale_columns(arma::inv(arma::trimatl(factor)), scales);
        }
    }
    return arma::datum::nan * matrix;
}

}  // namespace

/// log J near an iterate, in the coordinates Z. With X = inputs Z signals and the loop's mean
/// response P, the gain changes by (I + X P)^-1 X.
class DenseDescent::Model {
  public:
    Model(const std::vector<Term>& terms, const Iterate& here, const SensorFrame& frame,
          const Price& price)
        : real_(frame.real), price_rate_(price.rate / here.value) {
        const arma::uword m = here.gain.n_rows;
        const arma::uword p = frame.independent.n_rows;
        arma::cx_mat variance(p, p, arma::fill::zeros);
        arma::cx_mat initial = variance;
        arma::cx_mat reach(m, m, arma::fill::zeros);
        gradient_ = price.gradient(frame.on_signals(here.gain)) / here.value;
        response_.zeros(p, m);
        for (std::size_t k = 0; k < terms.size(); ++k) {
            factors_.push_back(terms[k].factor / here.value);
            const CostSlopes& slopes =
                slopes_.emplace_back(here.loops[k], frame.independent * *terms[k].outputs);
            gradient_ += factors_[k] * slopes.gradient();
            response_ += factors_[k] * here.loops[k].cost() * slopes.mean_response();
            variance += factors_[k] * slopes.signal_covariance();
            initial += factors_[k] * slopes.initial_covariance();
            reach += slopes.input_cost() / static_cast<double>(terms.size());
        }
        signals_ = inverse_root(variance, real_);
        // A signal acts on the state for as long as it lasts. Where it first grows, its size
        // overstates that time, which the slowest mode limits.
        const double step = terms.front().plant.sample_time;
        const double decay = -here.loops.front().growth_rate();
        const double rate =
            std::max(arma::trace(signals_ * initial * signals_.t()).real(),
                     static_cast<double>(p) * (step > 0 ? -std::expm1(-decay * step) : decay));
        reach *= rate > 0 ? static_cast<double>(p) / rate : 1;
        reach.diag() += terms.front().weight;
        inputs_ = inverse_root(reach, real_).t();
        response_ = real_ ? real_part(response_) : response_;
        slope_ = pulled_back(gradient_);
        explore();
    }

    /// False if its numbers have overflowed.
    [[nodiscard]] bool is_usable() const { return !values_.is_empty(); }

    /// The best step of at most that length.
    [[nodiscard]] arma::vec step(double radius) const {
        const auto at = [&](double damping) -> arma::vec { return -along_ / (values_ + damping); };
        if (values_(0) > 0 && arma::norm(at(0)) <= radius) {
            return at(0);
        }
        const double least = std::max(-values_(0), 0.0);
        double high = arma::norm(along_) / radius + 1e-14 * least + 1e-300;
        double low = 1e-14 * (high + least);
        while (high > 1.01 * low) {
            const double middle = std::sqrt(high) * std::sqrt(low);
            (arma::norm(at(least + middle)) > radius ? low : high) = middle;
        }
        arma::vec x = at(least + high);
        if (values_(0) < 0) {  // On a saddle, the slope has nothing along the way down.
            const double rest = radius * radius - arma::dot(x, x) + x(0) * x(0);
            x(0) = std::copysign(std::sqrt(std::max(rest, 0.0)), x(0));
        }
        return x;
    }

    [[nodiscard]] double promise(const arma::vec& x) const {
        return -arma::dot(x, along_ + values_ % x / 2);
    }

    /// In the frame's independent signals.
    [[nodiscard]] arma::cx_mat change(const arma::vec& x) const {
        return through_feedthrough(pushed(basis_ * (vectors_ * x)), -response_);
    }

    /// Along each axis of the Hessian, X P is the part by which a unit step changes the loop.
    [[nodiscard]] bool is_firm() const {
        for (arma::uword k = 0; k < values_.n_elem; ++k) {
            const double change = arma::norm(pushed(basis_ * vectors_.col(k)) * response_, "fro");
            if (!(values_(k) / 2 > firm_curvature * change * change)) {
                return false;
            }
        }
        return true;
    }

    [[nodiscard]] arma::uword directions() const { return basis_.n_cols; }

  private:
    [[nodiscard]] arma::vec pulled_back(const arma::cx_mat& gradient) const {
        const arma::cx_vec z = arma::vectorise(inputs_.t() * gradient * signals_.t());
        return real_ ? arma::vec(arma::real(z)) : arma::join_cols(arma::real(z), arma::imag(z));
    }

    [[nodiscard]] arma::cx_mat pushed(const arma::vec& z) const {
        const arma::uword count = inputs_.n_cols * signals_.n_rows;
        const arma::cx_vec entries(z.head(count), real_ ? arma::vec(count) : z.tail(count));
        return inputs_ * arma::reshape(entries, inputs_.n_cols, signals_.n_rows) * signals_;
    }

    [[nodiscard]] arma::vec hessian_times(const arma::vec& z) const {
        const arma::cx_mat change = pushed(z);
        arma::cx_mat sum =
            -gradient_ * (response_ * change).t() - (change * response_).t() * gradient_;
        sum += 2 * price_rate_ * change;
        for (std::size_t k = 0; k < slopes_.size(); ++k) {
            sum += factors_[k] * slopes_[k].curvature(change);
        }
        return pulled_back(sum) - arma::dot(slope_, z) * slope_;
    }

    /// Grows the space until it holds Newton's step closely enough, and diagonalises the Hessian.
    void explore() {
        const arma::uword most = std::min(slope_.n_elem, most_directions);
        const double size = arma::norm(slope_);
        const auto fresh_part = [&](arma::vec z) {
            for (int pass = 0; pass < 2 && !basis_.is_empty(); ++pass) {
                z -= basis_ * (basis_.t() * z);
            }
            return z;
        };
        arma::mat projected;
        arma::vec image = slope_;
        arma::vec next = slope_;
        for (arma::uword count = 1; count <= most; ++count) {
            if (!(arma::norm(next) > 1e-10 * arma::norm(image))) {
                next = fresh_part(arma::real(linalg::seeded_matrix(slope_.n_elem, 1, count)));
            }
            basis_ = arma::join_rows(basis_, arma::normalise(next));
            image = hessian_times(basis_.tail_cols(1));
            projected.resize(count, count);
            projected.tail_cols(1) = basis_.t() * image;
            next = fresh_part(image);
            if (count % 4 == 0 || count == most) {
                if (!projected.is_finite() ||
                    !arma::eig_sym(values_, vectors_, arma::symmatu(projected))) {
                    values_.reset();
                    return;
                }
                along_ = vectors_.t() * (basis_.t() * slope_);
                const double left = std::abs(arma::dot(vectors_.tail_rows(1), step(1)));
                if (left * arma::norm(next) < std::min(1e-2, size) * size && size > noise_of_cost) {
                    return;
                }
            }
        }
    }

    bool real_;
    double price_rate_;  // over the value
    std::vector<CostSlopes> slopes_;
    std::vector<double> factors_;
    arma::cx_mat gradient_;
    arma::cx_mat response_;
    arma::cx_mat inputs_;
    arma::cx_mat signals_;
    arma::vec slope_;
    arma::mat basis_;
    arma::vec values_;  // of the Hessian in that basis, rising
    arma::mat vectors_;
    arma::vec along_;  // the slope along those
};

DenseDescent::DenseDescent(const SensorFrame& frame) : frame_(&frame) {
    for (const Loop& loop : frame.loops) {
        terms_.push_back({loop.point.plant(), loop.point.weight(), &loop.outputs,
                          loop.share / loop.point.regulator().cost, loop.point.data().least_decay});
    }
}

DenseDescent::Iterate DenseDescent::evaluate(const std::vector<Term>& terms, arma::cx_mat gain) {
    Iterate iterate{frame_->real ? real_part(gain) : std::move(gain)};
    iterate.value =
        iterate.gain.is_finite() ? price.of(frame_->on_signals(iterate.gain)) : arma::datum::inf;
    for (auto term = terms.begin(); term != terms.end() && std::isfinite(iterate.value); ++term) {
        const DenseLoop& loop =
            iterate.loops.emplace_back(term->plant, term->weight, iterate.gain * *term->outputs);
        iterate.value +=
            loop.growth_rate() < -term->least_decay ? term->factor * loop.cost() : arma::datum::inf;
        ++work;
    }
    return iterate;
}

Minimum DenseDescent::run(const std::vector<Term>& terms, const arma::cx_mat& gain,
                          int max_iterations, double tolerance) {
    Iterate here = evaluate(terms, gain);
    double radius = first_radius;
    bool converged = false;
    bool is_firm = false;
    for (int steps = 0; std::isfinite(here.value) && steps < max_iterations && work < most_work &&
                        radius > least_radius && !converged;
         ++steps, ++iterations) {
        const Model model(terms, here, *frame_, price);
        if (!model.is_usable()) {
            break;
        }
        work += work_of_product * static_cast<double>(terms.size() * (model.directions() + 1));
        const auto after = [&](const arma::vec& x) {
            Iterate next = evaluate(terms, here.gain + model.change(x) * frame_->independent);
            // A descent would seek out the gains whose cost rounding has lowered.
            if (std::isfinite(next.value) &&
                std::ranges::any_of(next.loops, [](const DenseLoop& loop) {
                    return !(loop.rounding() < noise_of_cost);
                })) {
                next.value = arma::datum::inf;
            }
            return next;
        };
        const arma::vec longest = model.step(1);
        if (model.promise(longest) < tolerance) {
            // A last short step gives the gain the digits that the cost cannot show.
            if (Iterate next = arma::norm(longest) < 1e-3 ? after(longest) : Iterate{here};
                next.value < (1 + 1e-10) * here.value) {
                here = std::move(next);
            }
            converged = true;
            is_firm = model.is_firm();
            continue;
        }
        while (radius > least_radius) {
            const arma::vec x = model.step(radius);
            Iterate next = after(x);
            const double part = std::log(here.value / next.value) / model.promise(x);
            radius = part > 0.7   ? std::min(std::max(radius, 3 * arma::norm(x)), most_radius)
                     : part > 0.1 ? radius
                                  : arma::norm(x) / 3;
            if (part > 1e-3) {
                here = std::move(next);
                break;
            }
        }
        converged = radius <= least_radius && model.promise(longest) < noise_of_cost;
    }
    return {
        here.gain, here.value, std::isfinite(here.value) ? here.loops.front().cost() : here.value,
        converged, "",         is_firm};
}

Minimum DenseDescent::descend(const arma::cx_mat& gain, int max_iterations, double tolerance) {
    return run(terms_, gain, max_iterations, tolerance);
}

double DenseDescent::growth_rate(const arma::cx_mat& gain) {
    double largest = -arma::datum::inf;
    for (const Term& term : terms_) {
        const DenseLoop loop(term.plant, term.weight, gain * *term.outputs);
        const bool decays = std::isfinite(loop.cost()) && loop.growth_rate() < -term.least_decay;
        largest =
            std::max(largest, decays ? loop.growth_rate() : std::max(loop.growth_rate(), 0.0));
        ++work;
    }
    return largest;
}

// The cost of the plant with all its modes slowed by a shift is finite, and pushes them away from
// that shift. The shift then follows them down.
std::optional<arma::cx_mat> DenseDescent::stabilise(arma::cx_mat gain, const Easing& easing) {
    constexpr int max_stages = 60;
    constexpr int stage_iterations = 30;
    constexpr double stage_tolerance = 1e-2;
    constexpr double smallest_gap = 2e-3;  // of the shift; below it the modes have stuck
    double rate = growth_rate(gain);
    const double slow = frame_->loops.front().point.data().slowest_rate;
    double shift = rate + easing.slack * (rate + 0.02 * slow);
    std::vector<Term> shifted = terms_;
    for (int stage = 0;
         stage < max_stages && rate >= 0 && work < most_work && shift - rate > smallest_gap * shift;
         ++stage) {
        for (std::size_t k = 0; k < terms_.size(); ++k) {
            const Plant& plant = terms_[k].plant;
            const double factor = std::exp(-shift * plant.sample_time);
            // Every mode must show in this cost, so X and Q are the identity.
            shifted[k].plant = {.dynamics = factor * plant.dynamics,
                                .inputs = factor * plant.inputs,
                                .sample_time = plant.sample_time};
            shifted[k].plant.dynamics.diag() -= plant.sample_time > 0 ? 0 : shift;
            shifted[k].least_decay = 0;
            shifted[k].weight = easing.dearer * terms_[k].weight;
        }
        const Minimum end = run(shifted, gain, stage_iterations, stage_tolerance);
        gain = end.gain;
        rate = growth_rate(gain);
        shift = rate + (shift - rate) / (end.converged ? 3 : 1.2);
    }
    return rate < 0 ? std::optional(gain) : std::nullopt;
}

}  // namespace sweep::control
