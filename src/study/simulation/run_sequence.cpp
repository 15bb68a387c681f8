#include "run_sequence.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "history.hpp"
#include "records/hash.hpp"
#include "records/subject_kind.hpp"

namespace sweep::study {
namespace {

/// The samples at which the storage lacks a snapshot, whether or not the run has got there.
std::vector<std::uint64_t> lacking_snapshots(const Study& study, const Storage& storage,
                                             const Run& run) {
    const job::Simulate& simulate = simulate_of(study.job());
    std::vector<std::uint64_t> samples;
    for (std::size_t index = 0; index < simulate.snapshots.size(); ++index) {
        const Subject subject = snapshot_subject(study, run, index);
        if (subject == Subject{} || !storage.holds(subject)) {
            samples.push_back(simulate.sample_at(simulate.snapshots[index]));
        }
    }
    return samples;
}

/// Those of them that the run has passed.
std::vector<std::uint64_t> missed_snapshots(const Study& study, const Storage& storage,
                                            const Run& run) {
    std::vector<std::uint64_t> samples = lacking_snapshots(study, storage, run);
    std::erase_if(samples, [&](std::uint64_t sample) { return sample >= run.history.size(); });
    return samples;
}

std::size_t sequences_per_seed(const job::Simulate& simulate) {
    return simulate.searches_threshold() ? 1 : simulate.energies.size();
}

ThresholdSearch visit_runs(const job::Simulate& simulate, const SimulatedLoop& loop,
                           std::size_t energy) {
    if (simulate.searches_threshold() && loop.design_status().has_value()) {
        return loop.read_search();
    }
    const bool search_waits =
        simulate.searches_threshold() && loop.design_status().status == Status::pending;
    const Trial trial = loop.plain_trial(energy);
    return {{{trial, loop.read_run(trial)}}, search_waits ? loop.space().most_runs() - 1 : 0};
}

/// Empty unless it is intact, lies on the history, and is not past the sample `latest`.
Checkpoint usable_checkpoint(const Storage& storage, const Subject& name,
                             std::span<const Sample> history, std::uint64_t latest) {
    const std::string bytes = storage.load_checkpoint(name);
    const auto format = bytes.empty() ? std::uint8_t{0} : decode<std::uint8_t>(bytes);
    if (format > checkpoint_format || !bytes.starts_with(encode(format, name))) {
        return {};
    }
    auto checkpoint = decode<Checkpoint>(bytes);
    const std::uint64_t sample = checkpoint.state.sample;
    const bool usable = sample <= latest && sample < history.size() &&
                        checkpoint.link == link_to(history.first(sample + 1));
    return usable ? std::move(checkpoint) : Checkpoint{};
}

}  // namespace

std::size_t sequences_per_loop(const Study& study) {
    const job::Simulate& simulate = simulate_of(study.job());
    return simulate.seeds.values.size() * sequences_per_seed(simulate);
}

std::size_t sequence_count(const Study& study) {
    return study.job().simulate ? first_sequence(study, study.grid().point_count(), 0) : 0;
}

std::size_t samples_per_run(const Study& study) {
    return likely_samples(simulate_of(study.job()), study.grid().point(0));
}

std::size_t first_sequence(const Study& study, std::uint64_t point, std::size_t controller) {
    return (point * simulated_controllers(study.job()).size() + controller) *
           sequences_per_loop(study);
}

SequenceState read_sequence(const Study& study, const Storage& storage, std::size_t sequence,
                            const std::set<Subject>& given_up) {
    const job::Simulate& simulate = simulate_of(study.job());
    const std::size_t row = sequence / sequences_per_loop(study);
    const std::size_t controller = row % simulate.controllers.size();
    const Point point = study.grid().point(row / simulate.controllers.size());
    const std::size_t seed = sequence % sequences_per_loop(study) / sequences_per_seed(simulate);
    const SimulatedLoop loop(study, storage.archive, point, controller, seed);
    SequenceState found;
    if (loop.design_status().status == Status::not_requested) {
        return found;
    }
    const ThresholdSearch runs =
        visit_runs(simulate, loop, sequence % sequences_per_seed(simulate));
    RunCounts& counts = found.counts;
    counts.runs.at(static_cast<std::size_t>(Status::pending)) = runs.later_runs;
    const std::size_t samples = samples_per_run(study);
    for (const auto& [trial, run] : runs.visited) {
        const std::size_t missed = missed_snapshots(study, storage, run).size();
        counts.runs.at(static_cast<std::size_t>(run.status)) += 1;
        counts.samples_done +=
            run.status == Status::pending ? std::min(run.history.size(), samples - 1) : samples;
        counts.missing_snapshots += missed;
        if (!found.next && loop.design_status().has_value() && (run.is_missing() || missed > 0) &&
            !given_up.contains(run.subject)) {
            found.next = {Quantity::history, point.index, controller, seed, trial, run.subject};
        }
    }
    return found;
}

Chunk plan_chunk(const Study& study, const Storage& storage, const Ticket& ticket) {
    const Point point = study.grid().point(ticket.point);
    const SimulatedLoop loop(study, storage.archive, point, ticket.controller, ticket.seed);
    Run run = loop.read_run(ticket.trial);
    const std::vector<std::uint64_t> missed = missed_snapshots(study, storage, run);
    // A failure that is tried again would stop the run before it came back for its snapshots.
    const bool replay = run.status != Status::pending && !missed.empty();
    const Subject replay_name = hash_of(SubjectKind::replay, run.subject);

    Chunk chunk{ticket, loop.gains()};
    if (const std::optional<Gain> origin = loop.origin(ticket.trial.start)) {
        chunk.origin = {*origin};
    }
    chunk.snapshots = lacking_snapshots(study, storage, run);
    chunk.last = replay ? missed.back() : simulate_of(study.job()).last_sample(point.reynolds());
    for (const Subject& name : {run.subject, replay_name}) {
        Checkpoint found =
            usable_checkpoint(storage, name, run.history, replay ? missed.front() : chunk.last);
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
    return fmt::format(
        "the simulation of {} at ({}, {}) for Re = {} from the energy {:.3g}{}{}",
        simulate.controllers.at(ticket.controller).name, point.alpha(), point.beta(),
        point.reynolds(), simulate.energies.at(ticket.trial.energy),
        simulate.seeds.in_results ? fmt::format(" with seed {}", seed_at(study, ticket.seed)) : "",
        ticket.trial.grid == job_grid(study.job())
            ? ""
            : fmt::format(" on {} points", fmt::join(ticket.trial.grid, " x ")));
}

}  // namespace sweep::study
