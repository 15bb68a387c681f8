#include "sweep/study/simulations.hpp"

#include "history.hpp"
#include "records/hash.hpp"
#include "records/payload.hpp"
#include "records/subject_kind.hpp"
#include "simulated_loop.hpp"
#include "simulation_task.hpp"
#include "threshold.hpp"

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
        .transition_friction = loop.judge().level()};
    if (!simulate.searches_threshold()) {
        for (std::size_t energy = 0; energy < results.runs.size(); ++energy) {
            results.runs[energy] = loop.read_run(energy);
        }
    } else if (loop.design_status().has_value()) {
        Bisection search =
            bisect(simulate.energies, std::bind_front(&SimulatedLoop::read_run, &loop));
        for (Rung& rung : search.visited) {
            results.runs[rung.energy] = std::move(rung.run);
        }
        results.bracket = std::move(search.bracket);
    } else {
        results.bracket = {loop.design_status()};
    }
    return results;
}

Subject snapshot_subject(const Subject& run, std::span<const Sample> history) {
    return hash_of(SubjectKind::snapshot, run, link_to(history));
}

Subject snapshot_subject(const Study& study, const Run& run, std::size_t index) {
    const job::Simulate& simulate = simulate_of(study.job());
    const std::size_t samples = simulate.sample_at(simulate.snapshots.at(index)) + 1;
    return samples > run.history.size()
               ? Subject{}
               : snapshot_subject(run.subject, std::span(run.history).first(samples));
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
