#include "effort.hpp"
#include "simulation/setups.hpp"
#include "simulation/threshold.hpp"
#include "sweep/dns/demand.hpp"

namespace sweep::study {
namespace {

/// Before it is turbulent, a strong disturbance takes up to so many times the steps of a calm flow.
constexpr double disturbed_factor = 2;
/// The short steps with which a controlled run starts.
constexpr double starting_steps = 80;
/// What has been timed may be off by this factor, and the linear work, as a rule, by that one.
constexpr double timing_spread = 1.4;
constexpr double linear_spread = 2;

/// Four fields in single precision.
constexpr double snapshot_bytes_per_point = 4 * sizeof(float);
/// A state or a snapshot is also held as a message, and on rank 0 as a file's bytes.
constexpr double copies_in_worker = 3;
constexpr double copies_in_master = 3;

dns::Demand demand_of(const Study& study, const Point& point,
                      const job::SimulatedController& simulated) {
    using Kind = job::SimulatedController::Kind;
    const job::Job& job = study.job();
    const job::Simulate& simulate = simulate_of(job);
    const std::size_t loops =
        simulate.bank ? job.design.wavenumbers.size() + simulate.mirrored.size() : 1;
    return dns::guess_demand(open_setup(study, point), simulated.kind == Kind::none ? 0 : loops,
                             simulated.kind == Kind::design ? job.design.delay : 0);
}

/// The most that the loop makes.
std::size_t runs_at(const job::Simulate& simulate, const job::SimulatedController& simulated,
                    const Point& point) {
    if (!simulated.is_simulated_at({point.alpha(), point.beta()})) {
        return 0;
    }
    const std::size_t energies = simulate.energies.size();
    return simulate.seeds.values.size() *
           (simulate.searches_threshold() ? most_runs(energies) : energies);
}

/// The fewest steps and the most, in one of those runs on average.
std::pair<double, double> steps_of(const job::Simulate& simulate, const dns::Demand& demand) {
    const double end = simulate.times.back();
    if (!simulate.searches_threshold()) {
        return {end * demand.calm_steps, starting_steps + end * demand.turbulent_steps};
    }
    // A bisection may need one run less than the most. It ends a run no sooner than a transition
    // takes, and after no more turbulence than twice that.
    const auto runs = static_cast<double>(most_runs(simulate.energies.size()));
    const double turbulent = std::min(end, 2 * dns::transition_duration);
    const double disturbed = std::min(disturbed_factor * demand.calm_steps, demand.turbulent_steps);
    return {(runs - 1) / runs * std::min(end, dns::transition_duration) * demand.calm_steps,
            starting_steps + turbulent * demand.turbulent_steps + (end - turbulent) * disturbed};
}

}  // namespace

double guess_run_seconds(const Study& study, const Point& point) {
    const dns::Demand demand = dns::guess_demand(open_setup(study, point), 0, 0);
    return typical_unit_seconds * (demand.start_units + demand.step_units * demand.calm_steps *
                                                            simulate_of(study.job()).times.back());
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
    const double step_seconds = dns::measure_step(open_setup(study, study.grid().point(0)));
    estimate.most_core_seconds = linear_spread * estimate.core_seconds;
    estimate.core_seconds /= linear_spread;
    dns::Demand demand;  // the one with the most memory
    for (std::uint64_t index = 0; index < study.grid().point_count(); ++index) {
        const Point point = study.grid().point(index);
        for (const job::SimulatedController& simulated : simulate.controllers) {
            if (const std::size_t runs = runs_at(simulate, simulated, point); runs > 0) {
                const dns::Demand own = demand_of(study, point, simulated);
                const auto [fewest, most] = steps_of(simulate, own);
                const auto count = static_cast<double>(runs);
                estimate.simulations += runs;
                estimate.core_seconds += count * fewest * step_seconds / timing_spread;
                estimate.most_core_seconds +=
                    count * timing_spread *
                    (most * step_seconds * own.loop_factor + own.start_units * unit_seconds);
                demand = own.memory_bytes > demand.memory_bytes ? own : demand;
            }
        }
    }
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
