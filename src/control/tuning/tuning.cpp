// A static gain is tuned from the best of some cost-optimal ones. If it is to vary smoothly, it is
// also led away from those on a tether that slackens. A compensator grows from that, each new state
// starting as a filter of the sensors that feeds nothing back. Unless the plant has one valley, it
// also starts from a reduced LQG and from seeded ones, and passes through every order. Each descent
// ends in stages: the soft maxima sharpen, and gain the peaks, frequencies and delays that they
// missed.

#include "sweep/control/tuning.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bfgs.hpp"
#include "compensator_starts.hpp"
#include "scaling.hpp"
#include "sweep/linalg/random.hpp"
#include "system/checks.hpp"
#include "yardsticks.hpp"

namespace sweep::control {
namespace {

/// Ten times the gain must lower the growth by about 4.6 times this part.
constexpr double gain_price = 5e-4;
/// A tether adds its pull times the square of its length to the merit. The last one costs the
/// channel 1 to 3% in growth. Under a third of it, a mean of two neighbouring gains was unstable.
constexpr std::array first_pulls = {0.1, 0.03, 0.01};
constexpr double last_pull = 3e-3;
/// A tether's anchor leans this much on the first input, so that a symmetry always breaks
/// the same way.
constexpr double lean = 0.3;
/// A tethered gain gives way only to one whose growth is lower by this share.
constexpr double clear_lead = 0.04;
/// Of a scaled gain. It lets a descent leave the symmetry of its start.
constexpr double asymmetry = 0.02;
constexpr double first_sharpness = 32;
constexpr double last_sharpness = Merit::last_sharpness;
constexpr int most_stages = 16;
/// The steps that tell good starts from bad ones, and those of a stage, for each state and one.
constexpr int trial_steps = 25;
constexpr int stage_steps = 100;
/// A stage has settled when ten steps gain less than this part, over its sharpness.
constexpr double least_progress = 0.01;
constexpr int filter_starts = 3;
/// The first filter's pole, times the time of the peak.
constexpr double filter_rate = 10;

struct Candidate {
    arma::cx_mat gain;
    double value = arma::datum::inf;
    bool has_settled = false;
    double overload = 0;  // as in Merit::Review

    /// Keeping the calibration margin comes first.
    [[nodiscard]] bool beats(const Candidate& other) const {
        return std::isfinite(value) &&
               (std::isinf(other.value) ||
                std::pair(overload, value) <= std::pair(other.overload, other.value));
    }

    /// More states must be no worse in either respect, unless only they keep that margin.
    [[nodiscard]] bool replaces(const Candidate& smaller) const {
        return beats(smaller) && (overload == 0 || value <= smaller.value);
    }
};

/// A descent, perhaps on a tether.
struct Path {
    Path(const Scaling& units, const arma::cx_mat& start)
        : scaling(units), descent{units.pack(start)}, anchor(descent.point) {}

    [[nodiscard]] arma::cx_mat gain() const { return scaling.unpack(descent.point); }

    Scaling scaling;
    Bfgs descent;
    arma::vec anchor;
    double pull = 0;  // of the tether; without one the gain itself has a price
};

/// The descents for one order of the controller.
class Tuner {
  public:
    Tuner(const std::vector<System>& plants, const TuningGoal& goal, const Yardsticks& yardsticks,
          const std::vector<SampledCalibration>& calibrations)
        : first_(&plants.front()),
          goal_(goal),
          time_(yardsticks.time),
          is_real_(std::ranges::all_of(
              plants, [](const System& one) { return is_real(one) && is_real(one.outputs); })),
          merit_(plants, goal, yardsticks, calibrations) {}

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

    /// Tries each start for some steps, and goes on from the best.
    [[nodiscard]] Candidate tune(const std::vector<arma::cx_mat>& starts) {
        if (!is_tethered()) {
            return tune_freely(starts);
        }
        // The tether holds only where it costs little.
        const Candidate tethered = tune_tethered(starts);
        const Candidate free = tune_freely(starts);
        Candidate handicapped = free;
        handicapped.value += clear_lead;
        return handicapped.beats(tethered) ? free : tethered;
    }

    /// From a controller that is already tuned to similar plants.
    [[nodiscard]] Candidate refine(const arma::cx_mat& start) {
        Path path = path_from(start);
        path.pull = is_tethered() ? last_pull : 0;
        stabilise(path);
        merit_.resolve(path.gain());
        descend(path, first_sharpness, 0);
        return std::isfinite(path.descent.value) ? polish(path, last_sharpness) : Candidate{start};
    }

  private:
    /// The least cost varies smoothly by itself, and a compensator's states have no fixed meaning.
    [[nodiscard]] bool is_tethered() const {
        return goal_.varies_smoothly && goal_.minimises_growth && goal_.order == 0;
    }

    [[nodiscard]] Candidate tune_tethered(const std::vector<arma::cx_mat>& starts) {
        std::optional<Path> best;
        for (const arma::cx_mat& start : starts) {
            arma::cx_mat leaning = start;
            leaning.row(0) *= start.n_rows > 1 ? 1 + lean : 1;
            Path path = displaced(start, leaning, 1);
            stabilise(path);
            for (const double pull : first_pulls) {
                merit_.resolve(path.gain());
                path.pull = pull;
                descend(path, first_sharpness, trial_steps);
            }
            path.pull = last_pull;
            descend(path, first_sharpness, 0);
            if (!best || path.descent.value < best->descent.value - clear_lead) {
                best = path;
            }
        }
        return std::isfinite(best.value().descent.value) ? polish(best.value(), first_sharpness)
                                                         : Candidate{starts.front()};
    }

    [[nodiscard]] Candidate tune_freely(const std::vector<arma::cx_mat>& starts) {
        Candidate best{starts.front()};
        for (std::uint64_t seed = 0; const arma::cx_mat& start : starts) {
            Path path = displaced(start, start, ++seed);
            stabilise(path);
            merit_.resolve(path.gain());
            descend(path, first_sharpness, trial_steps);
            if (path.descent.value < best.value) {
                best = {path.gain(), path.descent.value};
            }
        }
        return std::isfinite(best.value) ? polish(path_from(best.gain), first_sharpness) : best;
    }

    [[nodiscard]] Scaling scaling_at(const arma::cx_mat& gain) const {
        return {*first_, gain, time_, is_real_};
    }

    [[nodiscard]] Path path_from(const arma::cx_mat& start) const {
        return {scaling_at(start), start};
    }

    /// From a seeded gain near `wanted`, in the units of `start`. Where that would unsettle a
    /// stable start, it is nearer to that, and on its other side.
    [[nodiscard]] Path displaced(const arma::cx_mat& start, const arma::cx_mat& wanted,
                                 std::uint64_t seed) {
        constexpr int most_halvings = 12;
        Path path = path_from(start);
        arma::vec& point = path.descent.point;
        point = path.scaling.pack(wanted) +
                asymmetry * arma::real(linalg::seeded_matrix(point.n_elem, 1, seed));
        for (int k = is_stable(start) ? 0 : most_halvings;
             k < most_halvings && !is_stable(path.gain()); ++k) {
            point = path.anchor - (point - path.anchor) / 2;
        }
        path.anchor = point;
        return path;
    }

    [[nodiscard]] bool is_stable(const arma::cx_mat& gain) {
        return merit_.growth_rate(gain).value < -1e-3;
    }

    /// Does nothing to a gain that is stable in all the loops of the merit.
    void stabilise(Path& path) {
        if (is_stable(path.gain())) {
            return;
        }
        path.descent.inverse_hessian.reset();
        path.descent.minimise(
            [&](const arma::vec& point, arma::vec& gradient) {
                const Slope rate = merit_.growth_rate(path.scaling.unpack(point));
                if (std::isfinite(rate.value)) {
                    gradient = path.scaling.pack_gradient(rate.gradient);
                }
                return rate.value;
            },
            {.steps = stage_steps, .progress = 1e-3, .goal = -1});
        path.descent.inverse_hessian.reset();
    }

    bool descend(Path& path, double sharpness, int steps) {
        const arma::vec marks = path.scaling.gains();
        const double price = goal_.minimises_growth && path.pull == 0 ? gain_price : 0;
        return path.descent.minimise(
            [&](const arma::vec& point, arma::vec& gradient) {
                if (tuning_watcher != nullptr) {
                    (*tuning_watcher)(goal_.order);
                }
                const Slope merit = merit_.evaluate(path.scaling.unpack(point), sharpness);
                const double size = 1 + arma::dot(marks, arma::square(point));
                const arma::vec tether = point - path.anchor;
                if (std::isfinite(merit.value)) {
                    gradient = path.scaling.pack_gradient(merit.gradient) +
                               2 * price / size * marks % point + 2 * path.pull * tether;
                }
                return merit.value + price * std::log(size) + path.pull * arma::dot(tether, tether);
            },
            {.steps = steps, .progress = least_progress / sharpness});
    }

    [[nodiscard]] Candidate polish(Path path, double sharpness) {
        Candidate best{path.gain()};
        for (int stage = 0; stage < most_stages && !best.has_settled; ++stage) {
            stabilise(path);
            const bool has_stalled =
                descend(path, sharpness, stage_steps * static_cast<int>(1 + goal_.order));
            const Merit::Review review = merit_.review(path.gain());
            if (const Candidate found{path.gain(), review.value, false, review.overload};
                found.beats(best)) {
                best = found;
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

/// The best controllers of rising orders, each from those before it.
Candidate grow(const std::vector<System>& plants, TuningGoal goal, double weight,
               const Yardsticks& yardsticks, const std::vector<SampledCalibration>& calibrations,
               Candidate best) {
    const bool looks_widely = !plants.front().has_one_valley;
    const bool needs_states = std::isinf(best.value) || best.overload > 0;
    const arma::uword order = std::exchange(goal.order, 0);
    Candidate before;  // A pair of states can do what neither does alone.
    while (goal.order < order) {
        goal.order = std::min(goal.order + (looks_widely ? 1 : 2), order);
        Tuner tuner(plants, goal, yardsticks, calibrations);
        std::vector<arma::cx_mat> starts;
        for (const Candidate* smaller : {&best, &before}) {
            for (int variant = 0; variant < filter_starts && !smaller->gain.is_empty() &&
                                  (std::isfinite(smaller->value) || !looks_widely);
                 ++variant) {
                starts.push_back(tuner.with_filters(smaller->gain, variant));
            }
        }
        if (looks_widely) {
            before = best;
            for (const arma::cx_mat& lqg : reduced_lqgs(plants.front(), weight, goal.order)) {
                starts.push_back(tuner.with_filters(lqg, 1));
            }
            if (needs_states) {
                std::ranges::copy(seeded_compensators(plants, weight, goal.order, yardsticks.time),
                                  std::back_inserter(starts));
            }
        }
        // Filters that feed nothing back change nothing, so more states never do worse.
        best.gain = tuner.with_filters(best.gain, filter_starts - 1);
        if (const Candidate larger = starts.empty() ? Candidate{} : tuner.tune(starts);
            larger.replaces(best)) {
            best = larger;
        }
    }
    return best;
}

}  // namespace

Tuned tune_controller(const std::vector<System>& plants, const TuningGoal& goal,
                      const arma::cx_mat& start, const std::vector<System>& alike) {
    const System& first = plants.at(0);
    const double weight = suitable_weight(first, goal);
    const Yardsticks yardsticks = measure_yardsticks(plants, goal, weight);
    std::vector<SampledCalibration> calibrations;
    for (const std::vector<System>* group : {&plants, &alike}) {
        for (const System& plant : *group) {
            calibrations.emplace_back(plant, Merit::calibration_reserve * goal.calibration,
                                      goal.delay);
        }
    }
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
        best = grow(plants, goal, weight, yardsticks, calibrations,
                    Tuner(plants, step, yardsticks, calibrations).tune(starts));
    } else {
        best = Tuner(plants, goal, yardsticks, calibrations).refine(start);
    }
    if (!std::isfinite(best.value)) {
        return {FeedbackStatus::no_stabilising_gain,
                {},
                !reason.empty()  ? reason
                : goal.delay > 0 ? "no controller was found that is stable with 1.2 times the delay"
                                 : "no controller was found that keeps every loop stable"};
    }
    if (best.overload > 0) {
        return {FeedbackStatus::not_converged, best.gain,
                "no controller was found that keeps the calibration margin, and this one comes "
                "nearest"};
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
