#include "sweep/study/simulations.hpp"

#include <algorithm>
#include <cmath>

#include "history.hpp"
#include "records/hash.hpp"
#include "records/payload.hpp"
#include "records/subject_kind.hpp"
#include "simulated_loop.hpp"
#include "simulation_task.hpp"

namespace sweep::study {

SimulationResults read_simulations(const Study& study, const Archive& archive, const Point& point,
                                   std::size_t controller, std::size_t seed) {
    const job::Simulate& simulate = simulate_of(study.job());
    const SimulatedLoop loop(study, archive, point, controller, seed);
    SimulationResults results{
        .runs = std::vector(simulate.energies.size(), Run{{Status::not_requested}}),
        .bracket = {{Status::not_requested}},
        .laminar_friction =
            dns::laminar_friction_velocity(study.job().flow.velocity(), point.reynolds()),
        .transition_friction = loop.rules().level()};
    const auto note_optimum = [&](const Run& run) {
        results.optimum = std::isnan(run.optimum.growth) ? results.optimum : run.optimum;
    };
    if (!simulate.searches_threshold()) {
        for (std::size_t energy = 0; energy < results.runs.size(); ++energy) {
            results.runs[energy] = loop.read_run(loop.plain_trial(energy));
            note_optimum(results.runs[energy]);
        }
    } else if (loop.design_status().has_value()) {
        ThresholdSearch search = loop.read_search();
        for (const auto& [trial, run] : search.visited) {
            if (trial.start == search.bracket.start) {
                note_optimum(run);
            }
        }
        for (const auto& [energy, visit] : search.rungs) {
            results.runs[energy] = std::move(search.visited[visit].run);
        }
        results.bracket = std::move(search.bracket);
    } else {
        results.bracket = {loop.design_status()};
    }
    return results;
}

std::size_t most_samples(const Study& study, const Archive& archive) {
    const job::Simulate& simulate = simulate_of(study.job());
    std::size_t most = simulate.times.size();
    if (!simulate.searches_threshold()) {
        return most;
    }
    for (std::uint64_t index = 0; index < study.grid().point_count(); ++index) {
        const Point point = study.grid().point(index);
        for (std::size_t controller = 0; controller < simulate.controllers.size(); ++controller) {
            for (std::size_t seed = 0; seed < simulate.seeds.values.size(); ++seed) {
                const SimulationResults results =
                    read_simulations(study, archive, point, controller, seed);
                for (const Run& run : results.runs) {
                    most = std::max(most, run.history.size());
                }
            }
        }
    }
    return most;
}

Subject snapshot_subject(const Study& study, const Subject& run, const Resolution& grid,
                         std::span<const Sample> history) {
    // A snapshot is too large to be read for its revision, so a later one has a subject of its own.
    constexpr Revision revision = revision_of(Quantity::snapshot);
    const Subject first = hash_of(SubjectKind::snapshot, run, link_to(history));
    const Subject subject = revision == 1 ? first : hash_of(first, revision);
    const Resolution shown = job_grid(study.job());
    return grid == shown ? subject : hash_of(subject, shown[0], shown[1], shown[2]);
}

Subject snapshot_subject(const Study& study, const Run& run, std::size_t index) {
    const job::Simulate& simulate = simulate_of(study.job());
    const std::size_t samples = simulate.sample_at(simulate.snapshots.at(index)) + 1;
    return samples > run.history.size() ? Subject{}
                                        : snapshot_subject(study, run.subject, run.grid,
                                                           std::span(run.history).first(samples));
}

Result<Snapshot> read_snapshot(const Study& study, const Archive& archive, const Run& run,
                               std::size_t index) {
    const Subject subject = snapshot_subject(study, run, index);
    if (subject == Subject{}) {
        return {{run.status == Status::pending ? Status::pending : Status::not_requested}};
    }
    return find_result<Snapshot>(archive(subject), Quantity::snapshot, 0);
}

}  // namespace sweep::study
