#include "effort.hpp"
#include "simulation/simulated_loop.hpp"
#include "simulation/threshold.hpp"
#include "sweep/dns/simulation.hpp"

namespace sweep::study {
namespace {

/// Finding the optimal perturbation and setting the solver up, in units.
constexpr double start_units = 10;

/// Four fields in single precision.
constexpr double snapshot_bytes_per_point = 4 * sizeof(float);
/// A state or a snapshot is also held as a message, and on rank 0 as a file's bytes.
constexpr double copies_in_worker = 3;
constexpr double copies_in_master = 3;

double units_of_run(const Study& study, const Point& point) {
    return start_units + dns::guess_demand(open_setup(study, point)).units_per_time *
                             simulate_of(study.job()).times.back();
}

dns::Demand largest_demand(const Study& study) {
    dns::Setup setup = open_setup(study, study.grid().point(0));
    setup.feedback.resize(simulate_of(study.job()).bank ? study.job().design.wavenumbers.size()
                                                        : 1);
    return dns::guess_demand(setup);
}

std::size_t runs_at(const job::Simulate& simulate, const job::SimulatedController& simulated,
                    const Point& point) {
    if (!simulated.is_simulated_at({point.alpha(), point.beta()})) {
        return 0;
    }
    const std::size_t energies = simulate.energies.size();
    return simulate.searches_threshold() ? most_runs(energies) : energies;
}

}  // namespace

double guess_run_seconds(const Study& study, const Point& point) {
    return typical_unit_seconds * units_of_run(study, point);
}

double guess_simulation_seconds(const Study& study, const Point& point, std::size_t controller) {
    std::size_t runs = 0;
    for (const job::SimulatedController& simulated : simulated_controllers(study.job())) {
        if (study.grid().controller_of(simulated) == controller) {
            runs += runs_at(simulate_of(study.job()), simulated, point);
        }
    }
    return runs == 0 ? 0 : static_cast<double>(runs) * guess_run_seconds(study, point);
}

void add_simulations(const Study& study, Estimate& estimate) {
    const job::Simulate& simulate = simulate_of(study.job());
    const double unit_seconds = measure_unit();
    for (std::uint64_t index = 0; index < study.grid().point_count(); ++index) {
        const Point point = study.grid().point(index);
        for (const job::SimulatedController& simulated : simulate.controllers) {
            if (const std::size_t runs = runs_at(simulate, simulated, point); runs > 0) {
                estimate.simulations += runs;
                estimate.core_seconds +=
                    static_cast<double>(runs) * unit_seconds * units_of_run(study, point);
            }
        }
    }
    const dns::Demand demand = largest_demand(study);
    const auto runs = static_cast<double>(estimate.simulations);
    const double snapshots = runs * static_cast<double>(simulate.snapshots.size());
    const double nx = simulate.grid[0];
    const double ny = study.job().flow.points;
    const double nz = simulate.grid[1];
    const double snapshot = snapshot_bytes_per_point * nx * ny * nz;
    const double histories = runs * static_cast<double>(simulate.times.size() * sizeof(Sample));
    const double sent = demand.state_bytes + (simulate.snapshots.empty() ? 0 : snapshot);
    estimate.checkpoint_bytes = runs * demand.state_bytes;
    estimate.snapshot_bytes = snapshots * snapshot;
    estimate.journal_bytes += histories + estimate.snapshot_bytes;
    const double slices = snapshot_bytes_per_point * (nx * ny + ny * nz + nx * nz);
    estimate.results_bytes += histories + snapshots * slices;
    estimate.worker_bytes += demand.memory_bytes + copies_in_worker * sent;
    estimate.master_bytes += demand.memory_bytes + (copies_in_worker + copies_in_master) * sent;
}

}  // namespace sweep::study
