#include "effort.hpp"
#include "simulation/setups.hpp"
#include "sweep/dns/demand.hpp"
#include "time_limit.hpp"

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
                      const job::SimulatedController& simulated, const Resolution& grid) {
    using Kind = job::SimulatedController::Kind;
    const job::Job& job = study.job();
    const job::Simulate& simulate = simulate_of(job);
    const std::size_t loops =
        simulate.bank ? job.design.wavenumbers.size() + simulate.mirrored.size() : 1;
    dns::Setup setup = open_setup(study, point);
    setup.domain = on_grid(setup.domain, grid);
    return dns::guess_demand(setup, simulated.kind == Kind::none ? 0 : loops,
                             simulated.kind == Kind::design ? job.design.delay : 0,
                             simulated.kind == Kind::design ? job.design.sample_time : 0);
}

/// The runs that a loop makes at a point, with all its seeds.
struct LoopRuns {
    std::size_t fewest = 0;
    std::size_t first = 0;  // the most on the job's grid
    std::size_t finer = 0;  // and on finer ones
};

LoopRuns runs_at(const Study& study, const job::SimulatedController& simulated,
                 const Point& point) {
    if (!simulated.is_simulated_at({point.alpha(), point.beta()})) {
        return {};
    }
    const job::Simulate& simulate = simulate_of(study.job());
    const std::size_t seeds = simulate.seeds.values.size();
    if (!simulate.searches_threshold()) {
        return {seeds * simulate.energies.size(), seeds * simulate.energies.size(), 0};
    }
    // A bisection may need one run less than the most, and no second field.
    const SearchSpace space = search_space(study, study.grid().controller_of(simulated));
    return {seeds * (space.most_first_runs() / space.starts.size() - 1),
            seeds * space.most_first_runs(), seeds * space.most_finer_runs()};
}

/// The fewest steps and the most, in one run that ends by this time.
std::pair<double, double> steps_of(const job::Simulate& simulate, double end,
                                   const dns::Demand& demand) {
    if (!simulate.searches_threshold()) {
        return {end * demand.calm_steps, starting_steps + end * demand.turbulent_steps};
    }
    // A search ends a run no sooner than a transition takes, and after no more turbulence than
    // twice that.
    const double turbulent = std::min(end, 2 * dns::transition_duration);
    const double disturbed = std::min(disturbed_factor * demand.calm_steps, demand.turbulent_steps);
    return {std::min(end, dns::transition_duration) * demand.calm_steps,
            starting_steps + turbulent * demand.turbulent_steps + (end - turbulent) * disturbed};
}

/// The seconds of a unit, and of a step on the job's grid.
struct Pace {
    double unit = 0;
    double step = 0;
};

/// Adds the number of one loop's runs, their time and their checkpoints. Returns the demand of the
/// largest.
dns::Demand add_loop(const Study& study, const Point& point,
                     const job::SimulatedController& simulated, const Pace& pace,
                     Estimate& estimate) {
    const LoopRuns runs = runs_at(study, simulated, point);
    if (runs.first == 0) {
        return {};
    }
    const job::Simulate& simulate = simulate_of(study.job());
    const double end = simulate.time_of(simulate.last_sample(point.reynolds()));
    const FinerGrids grids{job_grid(study.job()), runs.finer > 0 ? simulate.refinements : 0};
    const dns::Demand first = demand_of(study, point, simulated, grids.coarsest);
    const dns::Demand finest = demand_of(study, point, simulated, grids.finest());
    const auto most_seconds = [&](std::size_t count, const dns::Demand& demand) {
        const double step = pace.step * demand.step_units / first.step_units * demand.loop_factor;
        return static_cast<double>(count) * timing_spread *
               (steps_of(simulate, end, demand).second * step + demand.start_units * pace.unit);
    };
    estimate.simulations += runs.first + runs.finer;
    estimate.finer_simulations += runs.finer;
    estimate.core_seconds += static_cast<double>(runs.fewest) *
                             steps_of(simulate, end, first).first * pace.step / timing_spread;
    estimate.most_core_seconds +=
        most_seconds(runs.first, first) + most_seconds(runs.finer, finest);
    estimate.finer_core_seconds += most_seconds(runs.finer, finest);
    estimate.checkpoint_bytes += static_cast<double>(runs.first) * first.state_bytes +
                                 static_cast<double>(runs.finer) * finest.state_bytes;
    return finest;
}

/// Returns the demand with the most memory.
dns::Demand add_loops(const Study& study, const Pace& pace, Estimate& estimate) {
    dns::Demand largest;
    for (std::uint64_t index = 0; index < study.grid().point_count(); ++index) {
        const Point point = study.grid().point(index);
        for (const job::SimulatedController& simulated : simulated_controllers(study.job())) {
            const dns::Demand own = add_loop(study, point, simulated, pace, estimate);
            largest = own.memory_bytes > largest.memory_bytes ? own : largest;
        }
    }
    return largest;
}

Pace find_pace(const Study& study) {
    const dns::Setup setup = open_setup(study, study.grid().point(0));
    const Pace typical{typical_unit_seconds,
                       typical_unit_seconds * dns::guess_demand(setup, 0, 0).step_units};
    Estimate guess;
    add_loops(study, typical, guess);
    return is_worth_timing(guess.core_seconds / typical_unit_seconds)
               ? Pace{measure_unit(), dns::measure_step(setup)}
               : typical;
}

}  // namespace

double guess_run_seconds(const Study& study, const Point& point) {
    const dns::Demand demand = dns::guess_demand(open_setup(study, point), 0, 0);
    const job::Simulate& simulate = simulate_of(study.job());
    const double time = simulate.time_of(likely_samples(simulate, point) - 1);
    return typical_unit_seconds *
           (demand.start_units + demand.step_units * demand.calm_steps * time);
}

double guess_simulation_seconds(const Study& study, const Point& point, std::size_t controller) {
    std::size_t runs = 0;
    for (const job::SimulatedController& simulated : simulated_controllers(study.job())) {
        if (study.grid().controller_of(simulated) == controller) {
            const LoopRuns own = runs_at(study, simulated, point);
            runs += own.first + own.finer;
        }
    }
    return runs == 0 ? 0 : static_cast<double>(runs) * guess_run_seconds(study, point);
}

void add_simulations(const Study& study, Estimate& estimate) {
    const job::Simulate& simulate = simulate_of(study.job());
    estimate.most_core_seconds = linear_spread * estimate.core_seconds;
    const double sure = std::min(estimate.core_seconds, processor_seconds());  // as just done here
    estimate.core_seconds = sure + (estimate.core_seconds - sure) / linear_spread;
    const dns::Demand demand = add_loops(study, find_pace(study), estimate);
    const auto runs = static_cast<double>(estimate.simulations);
    const double snapshots = runs * static_cast<double>(simulate.snapshots.size());
    const double nx = simulate.grid[0];
    const double ny = study.job().flow.points;
    const double nz = simulate.grid[1];
    const double snapshot = snapshot_bytes_per_point * nx * ny * nz;
    const double histories =
        runs *
        static_cast<double>(likely_samples(simulate, study.grid().point(0)) * sizeof(Sample));
    const double sent = demand.state_bytes + (simulate.snapshots.empty() ? 0 : snapshot);
    estimate.snapshot_bytes = snapshots * snapshot;
    estimate.journal_bytes += histories + estimate.snapshot_bytes;
    const double slices = snapshot_bytes_per_point * (nx * ny + ny * nz + nx * nz);
    estimate.results_bytes += histories + snapshots * slices;
    estimate.worker_bytes += demand.memory_bytes + copies_in_worker * sent;
    estimate.master_bytes += demand.memory_bytes + (copies_in_worker + copies_in_master) * sent;
}

}  // namespace sweep::study
