// A static gain is tuned from the best of some cost-optimal ones. A compensator grows from that,
// two states at a time, each starting as a filter of the sensors that feeds nothing back. Each
// descent goes in stages: the soft maximum sharpens, and gains the peaks and delays that it missed.

#include "sweep/control/tuning.hpp"

#include <algorithm>
#include <cmath>

#include "bfgs.hpp"
#include "scaling.hpp"
#include "sweep/linalg/random.hpp"
#include "system/checks.hpp"
#include "yardsticks.hpp"

namespace sweep::control {
namespace {

/// Ten times the gain must lower the growth by about 4.6 times this part.
constexpr double gain_price = 5e-4;
/// Of a scaled gain. It lets a descent leave the symmetry of its start.
constexpr double asymmetry = 0.02;
constexpr double first_sharpness = 32;
constexpr double last_sharpness = Merit::last_sharpness;
constexpr int most_stages = 10;
/// The steps that tell good starts from bad ones, and those of a stage, for each state and one.
constexpr int trial_steps = 25;
constexpr int stage_steps = 100;
/// A stage has settled when ten steps gain less than this part, over its sharpness.
constexpr double least_progress = 0.01;
constexpr arma::uword states_at_once = 2;
constexpr int filter_starts = 3;
/// The first filter's pole, times the time of the peak.
constexpr double filter_rate = 10;

struct Candidate {
    arma::cx_mat gain;
    double value = arma::datum::inf;
    bool has_settled = false;
};

/// The descents for one order of the controller.
class Tuner {
  public:
    Tuner(const std::vector<System>& plants, const TuningGoal& goal, const Yardsticks& yardsticks)
        : first_(&plants.front()),
          goal_(goal),
          time_(yardsticks.time),
          is_real_(std::ranges::all_of(
              plants, [](const System& one) { return is_real(one) && is_real(one.outputs); })),
          merit_(plants, goal, yardsticks) {}

    /// Gives a controller of a lower order the states that it lacks.
    [[nodiscard]] arma::cx_mat with_filters(const arma::cx_mat& gain, int variant) const {
        const arma::rowvec weights = scaling_at(gain).even_weights();
        const arma::uword sensors = weights.n_elem;
        arma::cx_mat larger =
            arma::resize(gain, first_->inputs.n_cols + goal_.order, sensors + goal_.order);
        for (arma::uword row = gain.n_rows, column = gain.n_cols; row < larger.n_rows;
             ++row, ++column) {
            // Poles that coincide would have no modes.
            double rate =
                filter_rate / time_ * std::pow(3, variant - 1) * std::pow(1.2, column - sensors);
            const double step = first_->sample_time;
            rate = step > 0 ? rate * step / (1 + rate * step) : rate;
            const arma::cx_mat mix = linalg::seeded_matrix(1, sensors, row + 100 * variant);
            larger.row(row).head(sensors) = rate * (is_real_ ? real_part(mix) : mix) % weights;
            larger(row, column) = step > 0 ? 1 - rate : -rate;
        }
        return larger;
    }

    /// Tries each start for some steps, and goes on from the best. With `refines`, the one start
    /// is already tuned to similar plants.
    [[nodiscard]] Candidate tune(const std::vector<arma::cx_mat>& starts, bool refines = false) {
        Candidate best{starts.front()};
        for (std::uint64_t seed = 0; const arma::cx_mat& start : starts) {
            const Scaling scaling = scaling_at(start);
            Bfgs descent{scaling.pack(start)};
            if (!refines) {
                descent.point +=
                    asymmetry * arma::real(linalg::seeded_matrix(descent.point.n_elem, 1, ++seed));
            }
            stabilise(scaling, descent);
            descend(scaling, descent, first_sharpness, refines ? 0 : trial_steps);
            if (descent.value < best.value) {
                best = {scaling.unpack(descent.point), descent.value};
            }
        }
        return std::isfinite(best.value) ? polish(best.gain, refines) : best;
    }

  private:
    [[nodiscard]] Scaling scaling_at(const arma::cx_mat& gain) const {
        return {*first_, gain, time_, is_real_};
    }

    /// Does nothing to a gain that is stable in all the loops of the merit.
    void stabilise(const Scaling& scaling, Bfgs& descent) {
        if (merit_.growth_rate(scaling.unpack(descent.point)).value < -1e-3) {
            return;
        }
        descent.inverse_hessian.reset();
        descent.minimise(
            [&](const arma::vec& point, arma::vec& gradient) {
                const Slope rate = merit_.growth_rate(scaling.unpack(point));
                if (std::isfinite(rate.value)) {
                    gradient = scaling.pack_gradient(rate.gradient);
                }
                return rate.value;
            },
            {.steps = stage_steps, .progress = 1e-3, .goal = -1});
        descent.inverse_hessian.reset();
    }

    bool descend(const Scaling& scaling, Bfgs& descent, double sharpness, int steps) {
        const arma::vec marks = scaling.gains();
        const double price = goal_.minimises_growth ? gain_price : 0;
        return descent.minimise(
            [&](const arma::vec& point, arma::vec& gradient) {
                if (tuning_watcher != nullptr) {
                    (*tuning_watcher)(goal_.order);
                }
                const Slope merit = merit_.evaluate(scaling.unpack(point), sharpness);
                const double size = 1 + arma::dot(marks, arma::square(point));
                if (std::isfinite(merit.value)) {
                    gradient =
                        scaling.pack_gradient(merit.gradient) + 2 * price / size * marks % point;
                }
                return merit.value + price * std::log(size);
            },
            {.steps = steps, .progress = least_progress / sharpness});
    }

    [[nodiscard]] Candidate polish(const arma::cx_mat& start, bool refines) {
        const Scaling scaling = scaling_at(start);
        Bfgs descent{scaling.pack(start)};
        Candidate best{start};
        double sharpness = refines ? last_sharpness : first_sharpness;
        for (int stage = 0; stage < most_stages && !best.has_settled; ++stage) {
            stabilise(scaling, descent);
            const bool has_stalled = descend(scaling, descent, sharpness,
                                             stage_steps * static_cast<int>(1 + goal_.order));
            const arma::cx_mat gain = scaling.unpack(descent.point);
            const Merit::Review review = merit_.review(gain);
            if (review.value < best.value) {
                best = {gain, review.value};
            }
            best.has_settled = has_stalled && review.was_complete && sharpness == last_sharpness;
            sharpness = std::min(4 * sharpness, last_sharpness);
        }
        return best;
    }

    const System* first_;
    TuningGoal goal_;
    double time_;
    bool is_real_;
    Merit merit_;
};

/// The cost-optimal static gains at weights around this one. Without any, `reason` says why.
std::vector<arma::cx_mat> cost_optimal_gains(const std::vector<System>& plants, double weight,
                                             int seeded_starts, std::string& reason) {
    std::vector<arma::cx_mat> gains;
    for (const double factor : {1.0, 0.1, 10.0}) {
        try {
            std::vector<Loop> loops;
            for (const System& one : plants) {
                loops.push_back({DesignPoint(one, factor * weight), one.outputs});
            }
            const OutputFeedback design = design_output_feedback(
                loops, {.max_iterations = 50, .seeded_starts = seeded_starts});
            if (design.gain.is_empty()) {
                reason = design.reason;
            } else {
                gains.push_back(through_feedthrough(design.gain, -plants.front().feedthrough));
            }
        } catch (const std::runtime_error& error) {
            reason = error.what();  // One weight may defeat the numerics.
        }
    }
    return gains;
}

}  // namespace

Tuned tune_controller(const std::vector<System>& plants, const TuningGoal& goal,
                      const arma::cx_mat& start) {
    const System& first = plants.at(0);
    const double weight = suitable_weight(first, goal);
    const Yardsticks yardsticks = measure_yardsticks(plants, goal, weight);
    std::string reason;
    Candidate best;
    if (start.is_empty()) {
        std::vector<arma::cx_mat> starts =
            cost_optimal_gains(plants, weight, goal.seeded_starts, reason);
        if (starts.empty()) {
            starts.emplace_back(first.inputs.n_cols, first.outputs.n_rows, arma::fill::zeros);
        } else {
            reason.clear();
        }
        TuningGoal step = goal;
        step.order = 0;
        best = Tuner(plants, step, yardsticks).tune(starts);
        while (step.order < goal.order) {
            step.order = std::min(step.order + states_at_once, goal.order);
            Tuner tuner(plants, step, yardsticks);
            starts.clear();
            for (int variant = 0; variant < filter_starts; ++variant) {
                starts.push_back(tuner.with_filters(best.gain, variant));
            }
            // Filters that feed nothing back change nothing, so more states never do worse.
            const Candidate larger = tuner.tune(starts);
            best = larger.value <= best.value
                       ? larger
                       : Candidate{starts.back(), best.value, best.has_settled};
        }
    } else {
        best = Tuner(plants, goal, yardsticks).tune({start}, true);
    }
    if (!std::isfinite(best.value)) {
        return {FeedbackStatus::no_stabilising_gain,
                {},
                !reason.empty()  ? reason
                : goal.delay > 0 ? "no controller was found that is stable with 1.2 times the delay"
                                 : "no controller was found that keeps every loop stable"};
    }
    if (!best.has_settled) {
        return {FeedbackStatus::not_converged, best.gain,
                "the tuning used up its steps, so a better controller may be near"};
    }
    return {FeedbackStatus::converged, best.gain, ""};
}

double controller_cost(const System& plant, double weight, const arma::cx_mat& gain) {
    return cost_slope(augmented(plant, {gain}), plant.inputs.n_cols, weight, gain).value;
}

}  // namespace sweep::control
