#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "sweep/control/response.hpp"
#include "sweep/control/tuning.hpp"
#include "sweep/selection/balanced.hpp"
#include "sweep/selection/column_norms.hpp"
#include "sweep/selection/search.hpp"

namespace sweep::selection {
namespace {

/// Off the design point, this much below the uncontrolled growth counts as matching LQR does on it.
constexpr double off_design_margin = 1.05;

/// A peak that a screen misses costs only a confirmation.
constexpr control::PeakOptions screening{.tolerance = 1e-4, .is_hasty = true};

/// Tuning a channel's gain for n times the delay margin has cost a factor of about n^0.04 in
/// growth. This exponent errs on the safe side.
constexpr double price_of_delay = 0.1;

/// An algebraic loop may take no delay at all, which tuning mends at no greater price than this.
constexpr double most_widening = 1e3;

double delay_factor(const control::System& plant, const arma::cx_mat& gain, double delay) {
    const double margin = control::DelayStability(plant, gain).margin();
    return std::pow(std::clamp(control::delay_safety * delay / margin, 1.0, most_widening),
                    price_of_delay);
}

const control::Loop& first_of(const std::vector<control::Loop>& loops) {
    if (loops.empty()) {
        throw std::invalid_argument("a search needs at least one loop");
    }
    return loops.front();
}

double uncontrolled_growth(const control::Plant& plant) {
    const control::Plant open = control::uncontrolled(plant);
    return control::Response(open.dynamics, open.hidden, open.sample_time).worst_case().energy;
}

SensorSet sorted(const arma::uvec& rows) {
    SensorSet set(rows.begin(), rows.end());
    std::sort(set.begin(), set.end());
    return set;
}

}  // namespace

SearchProblem::SearchProblem(std::vector<control::Loop> loops, SearchOptions options)
    : bare_(first_of(loops)), loops_(std::move(loops)), options_(std::move(options)) {
    const arma::uword candidates = loops_.front().outputs.n_rows;
    std::vector<arma::uword>& mirrors = options_.mirrors;
    if (mirrors.empty()) {
        mirrors.resize(candidates);
        std::iota(mirrors.begin(), mirrors.end(), 0);
    }
    for (arma::uword row = 0; row < candidates; ++row) {
        if (mirrors.size() != candidates || mirrors[row] >= candidates ||
            mirrors[mirrors[row]] != row) {
            throw std::invalid_argument("the mirrors must pair off the rows of the library");
        }
    }
    options_.feedthroughs.resize(loops_.size());
    for (control::Loop& loop : loops_) {
        if (loop.outputs.n_rows != candidates) {
            throw std::invalid_argument("all loops of a search must have the same library");
        }
        arma::cx_mat& direct = options_.feedthroughs[targets_.size()];
        control::GrowthAnalyser& analyser = analysers_.emplace_back(loop.point.plant());
        // A target that the judge leaves unknown still ranks the sets, if taken from the plant.
        const auto baseline = [&](control::LoopKind kind) {
            const double known =
                options_.judge
                    ? options_.judge(targets_.size(), {})->growth({{}, 0, kind}).established()
                    : arma::datum::nan;
            return !std::isnan(known) ? known
                   : kind == control::LoopKind::open
                       ? uncontrolled_growth(loop.point.plant())
                       : analyser.worst_case(loop.point.regulator().gain).energy;
        };
        const double open = targets_.empty() ? arma::datum::inf : baseline(control::LoopKind::open);
        targets_.push_back(std::isfinite(open) ? open / off_design_margin
                                               : baseline(control::LoopKind::lqr));
        const control::System driven =
            control::equipped({loop.point.plant(), loop.outputs, direct}, options_.hardware);
        direct = driven.feedthrough;
        if (!options_.hardware.is_ideal()) {
            loop = {{driven, loop.point.weight()}, driven.outputs, loop.share};
            analyser = control::GrowthAnalyser(driven);
        }
    }
}

SearchMap SearchProblem::map(arma::uword max_count) const {
    const control::Loop& design = bare_;
    const BalancedSelector balanced(design.point.plant(), design.outputs, options_.normalise);
    const Ranking ranking = rank_sensors(design.outputs, design.point.regulator().gain,
                                         options_.normalise, design.point.plant().output_rounding);
    SearchMap result{options_.mirrors, {}};
    for (arma::uword count = 1; count <= max_count; ++count) {
        result.seeds.push_back(
            {sorted(balanced.sensors(count)), sorted(ranking.order.head(count))});
    }
    return result;
}

double SearchProblem::score(const Trial& trial) const {
    std::vector<control::Loop> loops;
    for (const control::Loop& loop : loops_) {
        loops.push_back({loop.point, loop.outputs.rows(arma::uvec(trial.sensors)), loop.share});
    }
    const control::OutputFeedback design = control::design_output_feedback(
        loops, {.screen = !trial.confirm, .seeded_starts = options_.seeded_starts});
    if (design.gain.is_empty() ||
        (trial.confirm && design.status != control::FeedbackStatus::converged)) {
        return arma::datum::inf;
    }
    double worst = 0;
    for (std::size_t k = 0; k < loops.size(); ++k) {
        const arma::cx_mat direct = options_.feedthroughs[k].rows(arma::uvec(trial.sensors));
        const arma::cx_mat on_readings = control::through_feedthrough(design.gain, -direct);
        if (!on_readings.is_finite()) {
            return arma::datum::inf;
        }
        control::Growth growth;
        if (trial.confirm && options_.judge) {
            growth.energy = options_.judge(k, trial.sensors)->growth({on_readings}).established();
        } else {
            growth = control::Response(analysers_[k], design.gain * loops[k].outputs)
                         .peak(trial.confirm ? control::PeakOptions{} : screening);
        }
        if (trial.confirm && options_.delay > 0) {
            growth.energy *= delay_factor({loops[k].point.plant(), loops[k].outputs, direct},
                                          on_readings, options_.delay);
        }
        const bool known = growth.converged && !std::isnan(growth.energy);
        worst = std::max(worst, known ? growth.energy / targets_[k] : arma::datum::inf);
    }
    return worst;
}

std::vector<SensorSet> search_sensors(const SearchProblem& problem, arma::uword max_count) {
    const SearchMap map = problem.map(max_count);
    std::map<Trial, double> scores;
    for (SearchStep step = next_step(map, scores);; step = next_step(map, scores)) {
        if (step.trials.empty()) {
            return step.chosen;
        }
        for (const Trial& trial : step.trials) {
            scores[trial] = problem.score(trial);
        }
    }
}

}  // namespace sweep::selection
