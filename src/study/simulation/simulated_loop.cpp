#include "simulated_loop.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "history.hpp"
#include "plants/flows.hpp"
#include "records/hash.hpp"
#include "records/payload.hpp"
#include "records/subject_kind.hpp"
#include "sweep/job/limits.hpp"

namespace sweep::study {
namespace {

static_assert(job::limits::max_cfl == dns::Setup::max_cfl &&
              job::limits::min_grid == dns::Domain::min_grid);

/// Judging a history takes time in proportion to its length. So after this many samples only every
/// second one is looked at, then every third, and so on.
constexpr std::size_t samples_per_stride = 1024;

/// The status of a bank is the gravest of those of its designs.
int gravity(Status status) {
    constexpr std::array order{Status::ok,      Status::unstable, Status::not_converged,
                               Status::pending, Status::failed,   Status::no_stabilising_gain};
    return static_cast<int>(std::ranges::find(order, status) - order.begin());
}

}  // namespace

SimulatedLoop::SimulatedLoop(const Study& study, const Archive& archive, const Point& point,
                             std::size_t controller)
    : study_(&study), archive_(&archive), point_(point) {
    const job::Simulate& simulate = simulate_of(study.job());
    const job::SimulatedController& simulated = simulate.controllers.at(controller);
    if (!simulated.is_simulated_at({point.alpha(), point.beta()})) {
        status_ = {Status::not_requested};
        return;
    }
    if (const std::size_t loop = study.grid().controller_of(simulated); loop != Grid::open) {
        for (const std::uint64_t index :
             simulate.bank ? study.grid().all_waves(point) : std::vector{point.index}) {
            add_gain(index, loop);
        }
    }
}

void SimulatedLoop::add_gain(std::uint64_t point, std::size_t controller) {
    const Point at = study_->grid().point(point);
    Result<Design> design = find_design((*archive_)(study_->loop_subject(at, controller)), true);
    if (gravity(design.status) > gravity(status_.status)) {
        status_ = {design.status};
        if (!design.reason.empty()) {
            status_.reason =
                fmt::format("the design at ({}, {}): {}", at.alpha(), at.beta(), design.reason);
        }
    }
    gains_.push_back({point, std::move(design.value)});
}

Subject SimulatedLoop::subject(double energy) const {
    std::vector<Subject> feedback;
    feedback.reserve(gains_.size());
    for (const auto& [point, design] : gains_) {
        const Point at = study_->grid().point(point);
        feedback.push_back(hash_of(at.alpha(), at.beta(), design.sensors, design.gain));
    }
    const job::Job& job = study_->job();
    const job::Simulate& simulate = simulate_of(job);
    return point_.extend(hash_of(
        SubjectKind::simulation, numerics_revision, simulation_revision, ChannelKey{job.flow},
        point_.alpha(), point_.beta(), point_.reynolds(), feedback, simulate.box_over_pi[0],
        simulate.box_over_pi[1], simulate.grid[0], simulate.grid[1], simulate.sample_interval,
        simulate.cfl, simulate.max_step, energy, simulate.noise, simulate.seed));
}

Run SimulatedLoop::read_run(std::size_t energy) const {
    if (!status_.has_value()) {
        return {status_};
    }
    const job::Simulate& simulate = simulate_of(study_->job());
    Run run;
    run.subject = subject(simulate.energies.at(energy));
    const History stored = read_history((*archive_)(run.subject), simulate.times.size());
    run.optimum = stored.stretch.optimum;

    TransitionMonitor monitor(*study_, point_);
    bool ended = false;
    for (auto sample = stored.stretch.samples.begin();
         !ended && sample != stored.stretch.samples.end(); ++sample) {
        run.history.push_back(*sample);
        if (std::isnan(run.under_resolved_time) &&
            std::ranges::max(sample->tail) > dns::tail_tolerance) {
            run.under_resolved_time = sample->time;
        }
        ended = monitor.add(*sample) || run.history.size() == simulate.times.size();
    }
    if (ended) {
        const dns::Outcome outcome = monitor.outcome();
        static_cast<ResultStatus&>(run) = status_;
        run.fate = outcome.fate;
        run.transition_time = outcome.transition_time;
    } else if (stored.failure) {
        static_cast<ResultStatus&>(run) = {Status::failed, *stored.failure};
    }
    return run;
}

dns::Setup open_setup(const Study& study, const Point& point) {
    const job::Job& job = study.job();
    const job::Simulate& simulate = simulate_of(job);
    return {.laminar = job.flow.velocity(),
            .reynolds = point.reynolds(),
            .domain = {.length_x = simulate.box_over_pi[0] * std::numbers::pi,
                       .length_z = simulate.box_over_pi[1] * std::numbers::pi,
                       .nx = simulate.grid[0],
                       .nz = simulate.grid[1],
                       .points = job.flow.points},
            .wavenumber = {point.alpha(), point.beta()},
            .sample_interval = simulate.sample_interval,
            .cfl = simulate.cfl,
            .max_step = simulate.max_step};
}

TransitionMonitor::TransitionMonitor(const Study& study, const Point& point)
    : judge_(study.job().flow.velocity(), point.reynolds(),
             simulate_of(study.job()).transition_friction),
      searches_(simulate_of(study.job()).searches_threshold()) {}

bool TransitionMonitor::add(const Sample& sample) {
    const std::size_t index = history_.size();
    history_.push_back(sample);
    return searches_ && index % (1 + index / samples_per_stride) == 0 &&
           outcome().fate != dns::Fate::undecided;
}

}  // namespace sweep::study
