#include "merit.hpp"

#include <algorithm>
#include <cmath>

#include "feedback/dense_loop.hpp"
#include "sweep/linalg/random.hpp"

namespace sweep::control {
namespace {

/// The loop is kept stable at this many times the delay: a little more than is promised, for the
/// errors of the Pade model and of the plant.
constexpr double guarded_delay = 1.02 * delay_safety;
constexpr int first_pade_order = 4;
/// A mode that decays at half the least rate adds this to the merit.
constexpr double barrier_strength = 0.003;
/// Of the modes. It is enough for a descent, whose result is then measured properly.
constexpr double modes_tolerance = 1e-5;
/// A peak that is this much above the samples, relatively, was missed.
constexpr double missed_peak = 1e-3;
/// Loads are of a margin with a reserve, of which this leaves some for other ways to compute it.
constexpr double highest_load = 0.997 * Merit::calibration_reserve;
/// The penalty rises by the first factor until it outweighs what a thinner margin would win.
constexpr double penalty_step = 4;
constexpr double most_penalty = 16;
/// A mode that keeps less than this of itself in a step is taken to keep this much.
constexpr double least_factor = 1e-12;

/// From the gradient in the gain on C x to that in the gain on y.
arma::cx_mat on_readings(const System& whole, const arma::cx_mat& gain, arma::cx_mat gradient) {
    if (!whole.feedthrough.is_zero()) {
        const arma::cx_mat F = whole.resolved(gain);
        gradient += (F * whole.feedthrough).t() * gradient;
        gradient += gradient * (whole.feedthrough * F).t();
    }
    return gradient;
}

/// The modes of a loop with a sample time, with their exponents for eigenvalues.
linalg::Modes by_exponents(const linalg::Modes& modes, double sample_time) {
    arma::cx_vec values = modes.values;
    values(arma::find(arma::abs(values) < least_factor)).fill(least_factor);
    values = linalg::exponents(values, sample_time);
    const arma::uvec order = arma::stable_sort_index(arma::real(values), "descend");
    return {values(order), modes.right.cols(order), modes.left.cols(order)};
}

/// The gradient that goes with the weights of a ModalTerm, which may be those of the first modes.
arma::cx_mat gradient_of(const System& whole, const linalg::Modes& modes, arma::cx_mat weights) {
    const arma::uword count = weights.n_rows;
    if (const double step = whole.sample_time; step > 0) {
        // The logarithm of a matrix changes by the divided differences of its eigenvalues.
        const arma::cx_vec factors = arma::exp(step * modes.values);
        for (arma::uword j = 0; j < count; ++j) {
            for (arma::uword i = 0; i < count; ++i) {
                const arma::cx_double gap = factors(i) - factors(j);
                weights(i, j) *= std::abs(gap) > 1e-8 * std::abs(factors(i))
                                     ? (modes.values(i) - modes.values(j)) / gap
                                     : 1.0 / (step * factors(i));
            }
        }
    }
    return ((whole.outputs * modes.right.head_cols(count)) * weights.st() *
            (modes.left.head_cols(count).t() * whole.inputs))
        .t();
}

/// The same for the sum of slopes_k Re(eigenvalue_k) over the first modes.
arma::cx_mat gradient_of_rates(const System& whole, const linalg::Modes& modes,
                               const arma::vec& slopes) {
    return gradient_of(whole, modes, arma::diagmat(arma::conv_to<arma::cx_vec>::from(slopes)));
}

/// The sum of (least / decay - 1)^2 over the modes that decay more slowly than that.
Slope barrier(const System& whole, const linalg::Modes& modes, double least) {
    const arma::vec all = -arma::real(modes.values);
    const arma::vec decays =
        arma::clamp(all.head(std::max<arma::uword>(arma::accu(all < least), 1)), 0, least);
    const arma::vec excess = least / decays - 1;
    return {barrier_strength * arma::dot(excess, excess),
            gradient_of_rates(whole, modes,
                              2 * barrier_strength * least * excess / arma::square(decays))};
}

}  // namespace

Slope cost_slope(const System& whole, arma::uword inputs, double weight, const arma::cx_mat& gain) {
    const arma::cx_mat K = whole.state_gain(gain);
    if (!K.is_finite()) {
        return {arma::datum::inf};
    }
    arma::vec weights(whole.inputs.n_cols, arma::fill::zeros);
    weights.head(inputs).fill(weight);
    const DenseLoop loop(whole, weights, K);
    if (!std::isfinite(loop.cost())) {
        return {arma::datum::inf};
    }
    return {loop.cost(), on_readings(whole, gain, CostSlopes(loop, whole.outputs).gradient())};
}

Merit::Merit(const std::vector<System>& plants, const TuningGoal& goal, Yardsticks yardsticks,
             std::vector<SampledCalibration> calibrations)
    : plants_(&plants),
      goal_(goal),
      yardsticks_(std::move(yardsticks)),
      calibrations_(std::move(calibrations)) {
    for (std::size_t plant = 0; plant < plants.size(); ++plant) {
        // A trial fails most often at the longest delay, so that comes first.
        const bool is_scored = plant + goal.only_guarded < plants.size();
        loop_at(plant, guarded_delay * goal.delay, is_scored && goal.delay == 0, first_pade_order);
        if (is_scored) {
            loop_at(plant, goal.delay, true, first_pade_order);
        }
        loop_at(plant, 0, is_scored, first_pade_order);
    }
}

Merit::DelayedLoop& Merit::loop_at(std::size_t plant, double delay, bool is_scored,
                                   int pade_order) {
    const System& system = (*plants_)[plant];
    delay = whole_steps(delay, system.sample_time);
    auto loop = std::ranges::find_if(loops_, [&](const DelayedLoop& known) {
        return known.plant == plant && known.delay == delay;
    });
    if (loop == loops_.end()) {
        loop = loops_.insert(
            loop, {plant,
                   delay,
                   is_scored,
                   {system.dynamics.n_rows - system.hidden, yardsticks_.time, system.sample_time}});
    }
    loop->is_scored = loop->is_scored || is_scored;
    if (loop->pade_order < pade_order) {
        loop->pade_order = pade_order;
        loop->whole = augmented(system, goal_.order, delay, pade_order);
        loop->open = linalg::ModeUpdater::of(loop->whole.dynamics, loop->whole.inputs);
    }
    return *loop;
}

// A defective loop has no modes, but those of one nearby serve: Davies 2007, SIAM J. Matrix Anal.
// Appl. 29.
std::optional<linalg::Modes> Merit::modes_of(const DelayedLoop& loop,
                                             const arma::cx_mat& gain) const {
    const double step = loop.whole.sample_time;
    const arma::cx_mat K = loop.whole.state_gain(gain);
    const arma::cx_mat closed = loop.whole.dynamics + loop.whole.inputs * K;
    const auto is_usable = [&](const linalg::Modes& modes, double tolerance) {
        return linalg::resolvent_error(modes, [&](const arma::cx_mat& x) -> arma::cx_mat {
                   return closed * x;
               }) < tolerance;
    };
    if (!closed.is_finite()) {
        return std::nullopt;
    }
    if (loop.open) {
        linalg::Modes modes = loop.open->under(K);
        if (is_usable(modes, modes_tolerance)) {
            return step > 0 ? by_exponents(modes, step) : modes;
        }
    }
    for (const double distance : {0.0, 1e-7, 1e-5}) {
        linalg::Modes modes = linalg::modes(linalg::schur_form(
            distance == 0
                ? closed
                : arma::cx_mat(closed +
                               distance * (step > 0 ? step : 1) / yardsticks_.time *
                                   linalg::seeded_matrix(closed.n_rows, closed.n_rows, 1))));
        if (is_usable(modes, modes_tolerance + 1e3 * distance)) {
            return step > 0 ? by_exponents(modes, step) : modes;
        }
    }
    return std::nullopt;
}

void Merit::resolve(const arma::cx_mat& gain) {
    for (const DelayedLoop& loop : loops_) {
        const std::optional<linalg::Modes> modes =
            loop.delay <= goal_.delay ? modes_of(loop, gain) : std::nullopt;
        for (SampledCalibration& calibration : calibrations_) {
            if (modes && linalg::is_stable(modes->values)) {
                calibration.resolve(modes->values);
            }
        }
    }
}

Slope Merit::evaluate(const arma::cx_mat& gain, double sharpness) {
    const double power = goal_.minimises_growth ? sharpness : 1;
    Slope total{0, arma::cx_mat(arma::size(gain), arma::fill::zeros)};
    std::vector<Slope> scores;
    for (DelayedLoop& loop : loops_) {
        if (loop.is_scored && !goal_.minimises_growth) {
            const Slope cost =
                cost_slope(loop.whole, plants_->front().inputs.n_cols, goal_.weight, gain);
            if (!std::isfinite(cost.value)) {
                return {arma::datum::inf};
            }
            scores.push_back({std::log(cost.value / yardsticks_.targets[loop.plant]),
                              cost.gradient / cost.value});
            continue;
        }
        const std::optional<linalg::Modes> modes = modes_of(loop, gain);
        if (!modes || !linalg::is_stable(modes->values)) {
            return {arma::datum::inf};
        }
        const Slope slow =
            barrier(loop.whole, *modes, yardsticks_.least_decay * last_sharpness / sharpness);
        total.value += slow.value;
        total.gradient += on_readings(loop.whole, gain, slow.gradient);
        if (loop.is_scored) {
            const ModalTerm growth = loop.growth.soft_maximum(*modes, sharpness);
            if (!std::isfinite(growth.value)) {
                return {arma::datum::inf};
            }
            scores.push_back(
                {growth.value - std::log(yardsticks_.targets[loop.plant]),
                 on_readings(loop.whole, gain, gradient_of(loop.whole, *modes, growth.weights))});
        }
    }
    std::vector<Slope> loads{{0, arma::cx_mat(arma::size(gain), arma::fill::zeros)}};
    for (const SampledCalibration& calibration : calibrations_) {
        if (!calibration.add_loads(gain, sharpness, loads)) {
            return {arma::datum::inf};
        }
    }
    const Slope score = soft_maximum(scores, power);
    const Slope load = soft_maximum(loads, sharpness);
    score_ = score.value;
    return {total.value + score.value + penalty_ * load.value,
            total.gradient + score.gradient + penalty_ * load.gradient};
}

Slope Merit::growth_rate(const arma::cx_mat& gain) {
    Slope worst{-arma::datum::inf};
    for (const DelayedLoop& loop : loops_) {
        const std::optional<linalg::Modes> modes = modes_of(loop, gain);
        if (!modes) {
            return {arma::datum::inf};
        }
        if (const double rate = modes->values(0).real() / yardsticks_.least_decay;
            rate > worst.value) {
            worst = {rate, on_readings(loop.whole, gain,
                                       gradient_of_rates(loop.whole, *modes,
                                                         {1 / yardsticks_.least_decay}))};
        }
    }
    return worst;
}

bool Merit::review_growth(std::size_t plant, const arma::cx_mat& gain, double& worst) {
    double sampled = 0;
    for (const DelayedLoop& loop : loops_) {
        if (loop.is_scored) {
            sampled = std::max(sampled, loop.growth.largest() / yardsticks_.targets[loop.plant]);
        }
    }
    bool was_complete = true;
    for (int third = 0; third <= (goal_.delay > 0 ? 3 : 0); ++third) {
        const double delay = whole_steps(third == 3 ? goal_.delay : goal_.delay * third / 3,
                                         (*plants_)[plant].sample_time);
        const LoopGrowth growth = loop_growth((*plants_)[plant], {gain, delay}, missed_peak / 10);
        const double ratio = growth.energy / yardsticks_.targets[plant];
        worst = std::isnan(ratio) ? arma::datum::inf : std::max(worst, ratio);
        if (std::isfinite(ratio) && ratio > (1 + missed_peak) * sampled) {
            // The order below the one that settled was good enough.
            DelayedLoop& loop =
                loop_at(plant, delay, true, std::max(2 * growth.pade_order / 3, first_pade_order));
            // A Pade model blurs a peak at the very end of the delay, and no time mends that.
            was_complete = !loop.growth.add_peak(growth.time) && was_complete;
            if (const std::optional<linalg::Modes> modes = modes_of(loop, gain)) {
                loop.growth.add_peaks_above(*modes, sampled * yardsticks_.targets[plant]);
            }
        }
    }
    return was_complete;
}

Merit::Review Merit::review(const arma::cx_mat& gain) {
    resolve(gain);
    if (!std::isfinite(evaluate(gain, last_sharpness).value)) {
        return {};
    }
    double worst = 0;
    bool was_complete = true;
    for (std::size_t plant = 0; plant < plants_->size(); ++plant) {
        if (goal_.delay > 0) {
            const DelayStability exact((*plants_)[plant], gain);
            if (exact.margin() < (1 - 1e-12) * delay_safety * goal_.delay) {
                // The Pade model was too low, or the loop is unstable only between the delays.
                const double order =
                    std::min(exact.fastest_crossing() * guarded_delay * goal_.delay, 30.0);
                loop_at(plant, guarded_delay / delay_safety * exact.margin(), false,
                        first_pade_order + static_cast<int>(order));
                return {};
            }
        }
        if (goal_.minimises_growth && plant + goal_.only_guarded < plants_->size()) {
            was_complete = review_growth(plant, gain, worst) && was_complete;
        }
    }
    SampledCalibration::Review all;
    for (SampledCalibration& calibration : calibrations_) {
        const SampledCalibration::Review one = calibration.review(gain);
        all = {std::max(all.load, one.load), all.was_complete && one.was_complete};
    }
    const bool is_overloaded = all.load > highest_load;
    if (is_overloaded && all.was_complete && penalty_ < most_penalty) {
        penalty_ *= penalty_step;
        was_complete = false;
    }
    return {goal_.minimises_growth ? std::log(worst) : score_, was_complete && all.was_complete,
            is_overloaded ? all.load : 0};
}

}  // namespace sweep::control
