#include "chain.hpp"

#include <fmt/core.h>

#include "hash.hpp"
#include "history.hpp"
#include "threshold.hpp"
#include "topic.hpp"

namespace sweep::study {
namespace {

/// The samples at which the depot lacks a snapshot, whether or not the run has got there.
std::vector<std::uint64_t> lacking_snapshots(const Study& study, const Depot& depot,
                                             const Run& run) {
    const job::Simulate& simulate = simulate_of(study.job());
    std::vector<std::uint64_t> samples;
    for (std::size_t index = 0; index < simulate.snapshots.size(); ++index) {
        const Subject subject = snapshot_subject(study, run, index);
        if (subject == Subject{} || !depot.holds(subject)) {
            samples.push_back(simulate.sample_at(simulate.snapshots[index]));
        }
    }
    return samples;
}

/// Those of them that the run has passed.
std::vector<std::uint64_t> missed_snapshots(const Study& study, const Depot& depot,
                                            const Run& run) {
    std::vector<std::uint64_t> samples = lacking_snapshots(study, depot, run);
    std::erase_if(samples, [&](std::uint64_t sample) { return sample >= run.history.size(); });
    return samples;
}

Bisection visit_runs(const job::Simulate& simulate, const Experiment& experiment,
                     std::size_t energy) {
    if (simulate.searches_threshold() && experiment.verdict().has_value()) {
        return bisect(simulate.energies, std::bind_front(&Experiment::read_run, &experiment));
    }
    const bool search_waits =
        simulate.searches_threshold() && experiment.verdict().status == Status::pending;
    return {{{energy, experiment.read_run(energy)}},
            search_waits ? most_runs(simulate.energies.size()) - 1 : 0,
            {}};
}

/// Empty unless it is intact, lies on the history, and is not past the sample `latest`.
Checkpoint usable_checkpoint(const Depot& depot, const Subject& name,
                             std::span<const Sample> history, std::uint64_t latest) {
    const std::string bytes = depot.load_checkpoint(name);
    if (!bytes.starts_with(encode(checkpoint_format, name))) {
        return {};
    }
    auto checkpoint = decode<Checkpoint>(bytes);
    const std::uint64_t sample = checkpoint.state.sample;
    const bool usable = sample <= latest && sample < history.size() &&
                        checkpoint.link == link_to(history.first(sample + 1));
    return usable ? std::move(checkpoint) : Checkpoint{};
}

}  // namespace

std::size_t chains_per_experiment(const Study& study) {
    const job::Simulate& simulate = simulate_of(study.job());
    return simulate.searches_threshold() ? 1 : simulate.energies.size();
}

std::size_t chain_count(const Study& study) {
    return study.job().simulate ? first_chain(study, study.grid().point_count(), 0) : 0;
}

std::size_t first_chain(const Study& study, std::uint64_t point, std::size_t controller) {
    return (point * simulated_controllers(study.job()).size() + controller) *
           chains_per_experiment(study);
}

ChainSurvey survey_chain(const Study& study, const Depot& depot, std::size_t chain,
                         const std::set<Subject>& given_up) {
    const job::Simulate& simulate = simulate_of(study.job());
    const std::size_t row = chain / chains_per_experiment(study);
    const std::size_t controller = row % simulate.controllers.size();
    const Point point = study.grid().point(row / simulate.controllers.size());
    const Experiment experiment(study, depot.archive, point, controller);
    ChainSurvey survey;
    if (experiment.verdict().status == Status::not_requested) {
        return survey;
    }
    const Bisection runs = visit_runs(simulate, experiment, chain % chains_per_experiment(study));
    SimulationStock& stock = survey.stock;
    stock.runs.at(static_cast<std::size_t>(Status::pending)) = runs.later_runs;
    for (const auto& [energy, run] : runs.visited) {
        const std::size_t missed = missed_snapshots(study, depot, run).size();
        stock.runs.at(static_cast<std::size_t>(run.status)) += 1;
        stock.samples_done +=
            run.status == Status::pending ? run.history.size() : simulate.times.size();
        stock.missing_snapshots += missed;
        if (!survey.next && experiment.verdict().has_value() && (run.is_missing() || missed > 0) &&
            !given_up.contains(run.subject)) {
            survey.next = {Quantity::history, point.index, controller, energy, run.subject};
        }
    }
    return survey;
}

Chunk plan_chunk(const Study& study, const Depot& depot, const Ticket& ticket) {
    const Experiment experiment(study, depot.archive, study.grid().point(ticket.point),
                                ticket.controller);
    Run run = experiment.read_run(ticket.energy);
    const std::vector<std::uint64_t> missed = missed_snapshots(study, depot, run);
    // A failure that is tried again would stop the run before it came back for its snapshots.
    const bool replay = run.status != Status::pending && !missed.empty();
    const Subject replay_name = hash_of(Topic::replay, run.subject);

    Chunk chunk{ticket, experiment.gains()};
    chunk.snapshots = lacking_snapshots(study, depot, run);
    chunk.last = replay ? missed.back() : simulate_of(study.job()).times.size() - 1;
    for (const Subject& name : {run.subject, replay_name}) {
        Checkpoint found =
            usable_checkpoint(depot, name, run.history, replay ? missed.front() : chunk.last);
        if (!found.is_empty() && found.state.sample >= chunk.start.state.sample) {
            chunk.start = std::move(found);
        }
    }
    chunk.start.name = replay ? replay_name : run.subject;
    run.history.resize(chunk.start.is_empty() ? 0 : chunk.start.state.sample + 1);
    chunk.history = std::move(run.history);
    return chunk;
}

std::string describe(const Study& study, const Ticket& ticket) {
    const job::Simulate& simulate = simulate_of(study.job());
    const Point point = study.grid().point(ticket.point);
    return fmt::format("the simulation of {} at ({}, {}) for Re = {} from the energy {:.3g}",
                       simulate.controllers.at(ticket.controller).name, point.alpha, point.beta,
                       point.reynolds, simulate.energies.at(ticket.energy));
}

}  // namespace sweep::study
