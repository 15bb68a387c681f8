#include "multistart.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "sweep/linalg/singular.hpp"
#include "system/checks.hpp"

namespace sweep::control {
namespace {

constexpr double same_minimum = 1e-6;
constexpr double agreeing = 1e-3;
/// Two ways to the cost of one gain must agree to this, relatively.
constexpr double agreement = 2e-4;
constexpr int rough_iterations = 100;
constexpr double rough_tolerance = 1e-6;

/// Up to this many states, seeded starts take the dense descent.
constexpr arma::uword most_densely_seeded_states = 64;
constexpr int dense_starts = 32;
constexpr int integral_starts = 4;
/// A gain that stabilises as it is drawn keeps to its own valley, so each start has several draws.
constexpr int draws = 12;

/// Gains of three kinds in turn, each of sizes that spread evenly over its decades.
class Seeds {
  public:
    explicit Seeds(const SensorFrame& frame) : frame_(&frame) {
        const DesignPoint::Data& point = frame.loops.front().point.data();
        const double step = point.plant.sample_time;
        const arma::cx_mat B = linalg::scale_rows(1 / point.scales, point.plant.inputs);
        inputs_ = linalg::row_scales(B.t()) * (step > 0 ? step : 1);
    }

    /// The first kind is about as strong as the LQR. The others move a mode at some rate.
    [[nodiscard]] arma::cx_mat gain(int number, int draw) const {
        const SensorFrame& frame = *frame_;
        const arma::cx_mat& signals = number % 3 == 0 ? frame.mixing : frame.independent;
        const arma::cx_mat drawn = frame.seeded(signals, 2 + draws * number + draw) * signals;
        const arma::cx_mat gain = number % 3 == 0
                                      ? arma::cx_mat(std::pow(10, 1 - 3 * share(number)) * drawn)
                                      : rate(number) * linalg::scale_rows(inputs_, drawn);
        return frame.real ? real_part(gain) : gain;
    }

    /// The second kind is stabilised with the weight that suits its rate.
    [[nodiscard]] double dearer(int number) const {
        const double size = rate(number) * arma::mean(inputs_);
        return number % 3 == 1 && size > 0
                   ? 1 / (size * size * frame_->loops.front().point.weight())
                   : 1;
    }

  private:
    static double share(int number) { return std::fmod((number + 1) * std::numbers::phi, 1); }
    [[nodiscard]] double rate(int number) const {
        const DesignPoint::Data& point = frame_->loops.front().point.data();
        return 0.3 * point.slowest_rate *
               std::pow(300 * point.fastest_rate / point.slowest_rate, share(number));
    }

    const SensorFrame* frame_;
    arma::vec inputs_;  // of each, the size that moves the state at unit rate
};

class Widening {
  public:
    Widening(Multistart& multistart, const SensorFrame& frame, const FeedbackOptions& options)
        : multistart_(multistart),
          frame_(frame),
          options_(options),
          dense_(frame),
          seeds_(frame),
          states_(frame.loops.front().point.plant().dynamics.n_rows),
          allowance_(allowance(states_)) {}

    void run(Objective* objective) {
        const bool is_large = objective != nullptr && states_ > most_densely_seeded_states;
        const int starts = options_.seeded_starts >= 0 ? options_.seeded_starts
                           : frame_.loops.front().point.plant().has_one_valley ? 0
                           : is_large                                          ? integral_starts
                                                                               : dense_starts;
        if (objective != nullptr && starts == 0) {
            return go_on_afresh();
        }
        // Without the integral, the dense descent is the design, and no size may cut it short.
        const double limit = objective == nullptr ? arma::datum::inf : patience * allowance_;
        dense_.most_work = limit;
        start_plainly();
        for (int number = 0; is_large && number < starts && can_win(); ++number) {
            seed_integral(*objective, number);
        }
        const double before = dense_.work;
        const double allowed = options_.seeded_starts > 0 ? arma::datum::inf : allowance_;
        for (int number = 0; can_win() && number < (!has_gain() ? 8 * starts
                                                    : is_large  ? 0
                                                                : starts);
             ++number) {
            dense_.most_work = before + (has_gain() ? 1 : patience) * allowed;
            if (dense_.work < dense_.most_work) {
                seed_dense(number);
            }
        }
        if (has_gain() && (!is_large || is_rough_ || !multistart_.best.converged)) {
            dense_.most_work = dense_.work + limit;
            polish();
        }
        multistart_.iterations += dense_.iterations;
    }

  private:
    [[nodiscard]] bool has_gain() const { return std::isfinite(multistart_.best.ratio); }
    [[nodiscard]] bool can_win() const { return multistart_.best.ratio > 1 + nothing_to_win; }
    [[nodiscard]] int rough_steps() const {
        return std::min(rough_iterations, options_.max_iterations);
    }

    void start_from(const arma::cx_mat& gain, const DenseDescent::Easing& easing = {}) {
        const std::optional<arma::cx_mat> stable = dense_.stabilise(gain, easing);
        Minimum end = stable ? dense_.descend(*stable, rough_steps(), rough_tolerance) : Minimum{};
        if (end.ratio < multistart_.best.ratio && !is_sound(end)) {
            multistart_.is_spoilt = true;
            end = {};
        }
        is_rough_ = multistart_.enter(end) || is_rough_;
    }

    /// A descent that has stalled in a flat valley often ends with new panels and new damping.
    void go_on_afresh() {
        constexpr int attempts = 2;
        Minimum& best = multistart_.best;
        for (int attempt = 0; attempt < attempts && has_gain() && !best.converged; ++attempt) {
            Objective fresh(frame_);
            const Descent end = settle(fresh, frame_.step(best.gain), options_.max_iterations);
            multistart_.iterations += end.iterations;
            const Minimum found = confirmed(frame_, end);
            if (found.ratio < (1 + same_minimum) * best.ratio) {
                best = found;
                *std::ranges::min_element(multistart_.ends) = best.ratio;
            }
        }
    }

    /// Where the integral has failed, or has ended above the cost of no gain at all.
    void start_plainly() {
        if (!multistart_.best.converged) {
            start_from(frame_.centre);
        }
        const arma::cx_mat none(arma::size(frame_.centre), arma::fill::zeros);
        if (!has_gain() || (frame_.is_stable_without_gain() &&
                            dense_.measure(none).ratio < multistart_.best.ratio)) {
            start_from(none);
        }
    }

    void seed_dense(int number) {
        arma::cx_mat chosen;
        double least = arma::datum::inf;
        for (int draw = 0; draw < draws && least >= 0; ++draw) {
            const arma::cx_mat gain = seeds_.gain(number, draw);
            if (const double rate = dense_.growth_rate(gain); rate < least) {
                least = rate;
                chosen = gain;
            }
        }
        start_from(chosen,
                   {.dearer = seeds_.dearer(number), .slack = number % 2 == 0 ? 0.5 : 0.02});
    }

    void seed_integral(Objective& objective, int number) {
        Descent end;
        for (int draw = 0; draw < draws && std::isinf(end.value); ++draw) {
            end = descend(objective, frame_.step(seeds_.gain(number, draw)), rough_steps(),
                          rough_tolerance);
            multistart_.iterations += end.iterations;
        }
        if (1 + end.value < (1 - agreeing) * multistart_.best.ratio) {
            multistart_.enter(
                confirmed(frame_, settle(objective, end.step, options_.max_iterations)));
        } else {
            multistart_.ends.push_back(1 + end.value);
        }
    }

    /// Whether its cost is above that of LQR, and stays the same when the gain rounds otherwise.
    [[nodiscard]] bool is_sound(const Minimum& minimum) {
        return minimum.ratio > 1 - agreement &&
               std::abs(dense_.measure((1 - 1e-14) * minimum.gain).ratio / minimum.ratio - 1) <
                   agreement;
    }

    void polish() {
        Minimum& best = multistart_.best;
        const Minimum polished =
            dense_.descend(best.gain, options_.max_iterations, DenseDescent::strict);
        // A descent that was cut short, and found nothing, says nothing against an earlier one.
        if (!polished.converged && !is_rough_ &&
            polished.ratio >= (1 - same_minimum) * best.ratio) {
            return;
        }
        if (!is_sound(polished)) {
            best.doubt =
                "the cost falls on toward gains at which rounding spoils it; raise the control "
                "weight";
        } else {
            best = polished;
            *std::ranges::min_element(multistart_.ends) = best.ratio;
            if (-dense_.growth_rate(best.gain) <
                10 * frame_.loops.front().point.data().least_decay) {
                best.doubt =
                    "the cost falls as a mode that Q or X does not show nears instability; add a "
                    "little of the identity to them";
            }
        }
        best.converged = best.converged && best.doubt.empty();
    }

    Multistart& multistart_;
    const SensorFrame& frame_;
    const FeedbackOptions& options_;
    DenseDescent dense_;
    Seeds seeds_;
    arma::uword states_;
    double allowance_;
    bool is_rough_ = false;  // the best comes from a rough descent
};

/// Either way, this shares nothing with the integral over frequency but the LQR.
Minimum measure(const SensorFrame& frame, const arma::cx_mat& gain) {
    Minimum minimum{gain, 0};
    for (const Loop& loop : frame.loops) {
        const DesignPoint::Data& point = loop.point.data();
        const std::optional<double> cost = point.modal_cost(gain * loop.outputs);
        if (!cost) {
            return DenseDescent(frame).measure(gain);
        }
        minimum.ratio += loop.share * *cost / point.regulator.cost;
        minimum.cost = &loop == frame.loops.data() ? *cost : minimum.cost;
    }
    return minimum;
}

}  // namespace

bool Multistart::enter(const Minimum& minimum) {
    ends.push_back(minimum.ratio);
    const bool wins = minimum.ratio < (1 - same_minimum) * best.ratio;
    if (wins) {
        best = minimum;
    }
    return wins;
}

int Multistart::agreed() const {
    return static_cast<int>(std::ranges::count_if(
        ends, [&](double ratio) { return std::abs(ratio / best.ratio - 1) <= agreeing; }));
}

Minimum confirmed(const SensorFrame& frame, const Descent& descent) {
    Minimum minimum = measure(frame, frame.gain(descent.step));
    if (minimum.ratio < 1 - agreement) {  // No gain costs less than the LQR.
        return {};
    }
    if (std::abs(minimum.ratio - 1 - descent.value) > agreement * minimum.ratio) {
        minimum.doubt = "the integral over frequency and the dense solve disagree on the cost";
    }
    minimum.converged = descent.converged && minimum.doubt.empty();
    minimum.is_firm = descent.is_firm;
    return minimum;
}

void widen(Multistart& multistart, const SensorFrame& frame, Objective* objective,
           const FeedbackOptions& options) {
    Widening(multistart, frame, options).run(objective);
}

}  // namespace sweep::control
