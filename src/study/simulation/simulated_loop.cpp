#include "simulated_loop.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "history.hpp"
#include "plants/flows.hpp"
#include "records/hash.hpp"
#include "records/subject_kind.hpp"
#include "sweep/study/results.hpp"

namespace sweep::study {
namespace {

/// Judging a history takes time in proportion to its length. So after this many samples only every
/// second one is looked at, then every third, and so on.
constexpr std::size_t samples_per_stride = 1024;

/// The status of a bank is the gravest of those of its designs.
int gravity(Status status) {
    constexpr std::array order{Status::ok,      Status::unstable, Status::not_converged,
                               Status::pending, Status::failed,   Status::no_stabilising_gain};
    return static_cast<int>(std::ranges::find(order, status) - order.begin());
}

bool is_too_large(double tail) { return tail > dns::tail_tolerance; }

void note_resolution(Run& run) {
    for (const Sample& sample : run.history) {
        const bool is_late = sample.time > run.decision_time;
        double& first = is_late ? run.late_under_resolved_time : run.under_resolved_time;
        if (std::isnan(first) && std::ranges::any_of(sample.tail, is_too_large)) {
            first = sample.time;
            if (!is_late) {
                std::ranges::transform(sample.tail, run.is_coarse.begin(), is_too_large);
            }
        }
    }
}

/// Up to two digits, and then to a whole number of samples, so that a job can take it.
double rounded_up(double time, double interval) {
    const double unit = std::pow(10, std::floor(std::log10(time)) - 1);
    return std::isinf(time) ? time : interval * std::ceil(unit * std::ceil(time / unit) / interval);
}

}  // namespace

SimulatedLoop::SimulatedLoop(const Study& study, const Archive& archive, const Point& point,
                             std::size_t controller, std::size_t seed)
    : study_(&study), archive_(&archive), point_(point), seed_(seed_at(study, seed)) {
    const job::Simulate& simulate = simulate_of(study.job());
    const job::SimulatedController& simulated = simulate.controllers.at(controller);
    if (!simulated.is_simulated_at({point.alpha(), point.beta()})) {
        status_ = {Status::not_requested};
        return;
    }
    controller_ = study.grid().controller_of(simulated);
    if (controller_ != Grid::open) {
        for (const std::uint64_t index :
             simulate.bank ? study.grid().all_waves(point) : std::vector{point.index}) {
            gains_.push_back(read_gain(index, controller_));
        }
    }
    for (const Start start : simulate.starts) {
        if (const std::size_t loop = origin_of(start, controller_); loop != controller_) {
            origins_[start] =
                loop == Grid::open ? Gain{point.index, {}} : read_gain(point.index, loop);
        }
    }
}

std::optional<Gain> SimulatedLoop::origin(Start start) const {
    const auto found = origins_.find(start);
    return found == origins_.end() ? std::nullopt : std::optional(found->second);
}

Gain SimulatedLoop::read_gain(std::uint64_t point, std::size_t controller) {
    const Point at = study_->grid().point(point);
    Result<Design> design = read_design(*study_, *archive_, at, controller);
    if (gravity(design.status) > gravity(status_.status)) {
        status_ = {design.status};
        if (!design.reason.empty()) {
            status_.reason =
                fmt::format("the design at ({}, {}): {}", at.alpha(), at.beta(), design.reason);
        }
    }
    return {point, std::move(design.value)};
}

dns::FateRules SimulatedLoop::rules() const { return fate_rules(*study_, point_, gains_); }

/// Adds what journal format 1 lacks, but only where it has an effect. So stored runs keep their
/// subjects.
Subject SimulatedLoop::extend(Subject subject, const Trial& trial) const {
    const job::Job& job = study_->job();
    const job::Simulate& simulate = simulate_of(job);
    const auto add = [&](bool has_effect, const char* name, const auto& value) {
        subject = has_effect ? hash_of(subject, std::string(name), value) : subject;
    };
    for (const auto& [point, design] : gains_) {
        const Point at = study_->grid().point(point);
        const std::vector<double> noise = noise_of(simulate, design);
        add(is_mirrored(simulate, at), "mirror", hash_of(at.alpha(), at.beta()));
        add(job.design.delay > 0 && design.kind == LoopKind::output_feedback, "delay",
            job.design.delay);
        add(!noise.empty(), "noise", noise);
        if (design.kind == LoopKind::output_feedback) {
            subject = on_rig(subject, design.sensors, study_->hardware());
        }
    }
    add(simulate.wall_limit && !gains_.empty(), "limit", simulate.wall_limit.value_or(0));
    const std::optional<Gain> start = origin(trial.start);
    add(start.has_value(), "origin", start.value_or(Gain{}).design.gain);
    // The initial field and the gains are still those of flow.points.
    add(trial.grid[1] != job.flow.points, "points", trial.grid[1]);
    return subject;
}

Subject SimulatedLoop::subject(const Trial& trial) const {
    std::vector<Subject> feedback;
    feedback.reserve(gains_.size());
    for (const auto& [point, design] : gains_) {
        const Point at = study_->grid().point(point);
        feedback.push_back(hash_of(at.alpha(), at.beta(), design.sensors, design.gain));
    }
    const job::Job& job = study_->job();
    const job::Simulate& simulate = simulate_of(job);
    return extend(point_.extend(hash_of(SubjectKind::simulation, subject_salt, subject_salt,
                                        ChannelKey{job.flow}, point_.alpha(), point_.beta(),
                                        point_.reynolds(), feedback, simulate.box_over_pi[0],
                                        simulate.box_over_pi[1], trial.grid[0], trial.grid[2],
                                        simulate.sample_interval, simulate.cfl, simulate.max_step,
                                        simulate.energies.at(trial.energy), simulate.noise, seed_)),
                  trial);
}

Trial SimulatedLoop::plain_trial(std::size_t energy) const {
    return {energy, simulate_of(study_->job()).starts.front(), job_grid(study_->job())};
}

Run SimulatedLoop::read_run(const Trial& trial) const {
    if (!status_.has_value()) {
        return {status_};
    }
    const job::Simulate& simulate = simulate_of(study_->job());
    Run run;
    run.start = trial.start;
    run.grid = trial.grid;
    run.subject = subject(trial);
    const std::size_t samples = simulate.last_sample(point_.reynolds()) + 1;
    const History stored = read_history((*archive_)(run.subject), samples);
    run.optimum = stored.stretch.optimum;

    TransitionMonitor monitor(*study_, rules(), trial);
    bool ended = false;
    for (auto sample = stored.stretch.samples.begin();
         !ended && sample != stored.stretch.samples.end(); ++sample) {
        run.history.push_back(*sample);
        ended = monitor.add(*sample) || run.history.size() == samples;
    }
    if (ended) {
        const dns::Outcome outcome = monitor.outcome();
        static_cast<ResultStatus&>(run) = status_;
        run.fate = outcome.fate;
        run.transition_time = outcome.transition_time;
        run.decision_time = outcome.decision_time;
        run.is_abandoned = monitor.is_abandoned();
        if (run.fate == Fate::undecided && !run.is_abandoned) {
            run.settling_time =
                rounded_up(rules().settling_time(run.history), simulate.sample_interval);
        }
    } else if (stored.failure) {
        static_cast<ResultStatus&>(run) = {Status::failed, *stored.failure};
    }
    note_resolution(run);
    return run;
}

ThresholdSearch SimulatedLoop::read_search() const {
    ThresholdSearch search =
        search_threshold(space(), std::bind_front(&SimulatedLoop::read_run, this));
    if (Bracket& bracket = search.bracket;
        bracket.status == Status::ok && status_.status != Status::ok) {
        bracket.add_reason(status_.status, status_.reason);
    }
    return search;
}

TransitionMonitor::TransitionMonitor(const Study& study, const dns::FateRules& rules,
                                     const Trial& trial)
    : rules_(rules),
      searches_(simulate_of(study.job()).searches_threshold()),
      watches_tail_(trial.is_repeat) {}

bool TransitionMonitor::add(const Sample& sample) {
    const std::size_t index = history_.size();
    history_.push_back(sample);
    if (watches_tail_ && std::ranges::any_of(sample.tail, is_too_large)) {
        watches_tail_ = false;
        is_abandoned_ = rules_.precedes_decision(history_);
    }
    return is_abandoned_ || (searches_ && index % (1 + index / samples_per_stride) == 0 &&
                             outcome().fate != dns::Fate::undecided);
}

}  // namespace sweep::study
