#include "history.hpp"
#include "records/payload.hpp"
#include "simulation_task.hpp"
#include "sweep/dns/initial.hpp"
#include "sweep/dns/refinement.hpp"

namespace sweep::study {
namespace {

/// The perturbation that a run starts from, and what the linear loop of `setup` makes of it.
dns::Optimal find_start(const Study& study, const Chunk& chunk, const dns::Setup& setup) {
    if (chunk.origin.empty()) {
        return dns::find_optimal(setup);
    }
    const dns::Setup origin =
        closed_setup(study, study.grid().point(chunk.ticket.point), chunk.origin, setup.noise_seed);
    return dns::follow(setup, dns::find_optimal(origin).state);
}

/// The solver that is kept from one chunk to the next only saves time.
struct Simulator {
    Study study;
    int threads = 1;
    double work = 0;
    std::unique_ptr<dns::Simulation> solver{};
    Subject solver_subject{};

    [[nodiscard]] bool solver_is_at_start(const Chunk& chunk) const {
        return solver && solver_subject == chunk.ticket.subject &&
               solver->state() == chunk.start.state;
    }

    /// Brings the solver to the chunk's start, and takes the first sample if the run begins there.
    void start(Chunk& chunk, Stretch& stretch) {
        if (solver_is_at_start(chunk)) {
            chunk.start.state = {};
            return;
        }
        solver.reset();
        solver_subject = chunk.ticket.subject;
        const std::uint64_t seed = seed_at(study, chunk.ticket.seed);
        const Trial& trial = chunk.ticket.trial;
        const dns::Setup stated =
            closed_setup(study, study.grid().point(chunk.ticket.point), chunk.gains, seed);
        const dns::Setup setup = dns::refined(stated, on_grid(stated.domain, trial.grid));
        if (!chunk.start.is_empty()) {
            solver =
                std::make_unique<dns::Simulation>(setup, std::move(chunk.start.state), threads);
            return;
        }
        // A run on a finer grid starts from the very field of the one that it repeats.
        const job::Simulate& simulate = simulate_of(study.job());
        const dns::Optimal optimal = find_start(study, chunk, stated);
        const arma::cx_vec shape = dns::refined(stated, optimal.state, setup.domain.points);
        const dns::Disturbance disturbance{simulate.energies.at(trial.energy), simulate.noise,
                                           seed};
        solver = std::make_unique<dns::Simulation>(
            setup, dns::initial_state(setup, shape, disturbance), threads);
        stretch.optimum = {optimal.time, optimal.growth};
        take_sample(chunk, stretch);
    }

    void take_sample(Chunk& chunk, Stretch& stretch) const {
        stretch.samples.push_back(solver->sample());
        chunk.history.push_back(stretch.samples.back());
    }

    /// Goes on until the budget is spent, a snapshot is due or the work is done. Returns whether
    /// the run's fate has ended it.
    bool advance(Chunk& chunk, Stretch& stretch) {
        const auto [nx, ny, nz] = chunk.ticket.trial.grid;
        const double most_steps = work / (1.0 * nx * nz * ny);
        TransitionMonitor monitor(
            study, fate_rules(study, study.grid().point(chunk.ticket.point), chunk.gains),
            chunk.ticket.trial);
        bool settled = false;
        for (const Sample& sample : chunk.history) {
            settled = monitor.add(sample);
        }
        for (double steps = 0; !settled && steps < most_steps && !chunk.wants_snapshot() &&
                               chunk.now() < chunk.last;) {
            steps += static_cast<double>(solver->advance());
            take_sample(chunk, stretch);
            settled = monitor.add(chunk.history.back());
        }
        return settled;
    }

    /// On the job's grid, so that those of all runs can be laid side by side.
    [[nodiscard]] Record take_snapshot(const Chunk& chunk) const {
        const Ticket& ticket = chunk.ticket;
        const dns::Setup setup = open_setup(study, study.grid().point(ticket.point));
        PayloadWriter payload(Quantity::snapshot);
        payload.add(0, Result<Snapshot>{{Status::ok}, dns::take_snapshot(setup, solver->field())});
        return {snapshot_subject(study, ticket.subject, ticket.trial.grid, chunk.history),
                payload.take()};
    }

    /// The state at the end time is kept too, for a later job that raises it.
    [[nodiscard]] Record leave(const Chunk& chunk, bool settled) {
        const bool done = settled || chunk.now() == chunk.last;
        Checkpoint checkpoint{.name = chunk.start.name, .link = link_to(chunk.history)};
        if (!done || (!settled && !chunk.is_replay())) {
            checkpoint.state = solver->state();
        }
        if (done) {
            solver.reset();
        }
        return {{}, encode(checkpoint)};
    }

    std::vector<Record> run(std::string_view input) {
        auto chunk = decode<Chunk>(input);
        const std::uint64_t link = link_to(chunk.history);
        std::vector<Record> records(1);
        History added;
        try {
            start(chunk, added.stretch);
            const bool settled = advance(chunk, added.stretch);
            if (chunk.wants_snapshot()) {
                records.push_back(take_snapshot(chunk));
            }
            records.push_back(leave(chunk, settled));
        } catch (const std::exception& error) {
            solver.reset();
            added.failure = error.what();
        }
        records.front() = {chunk.ticket.subject, history_payload(link, added)};
        return records;
    }
};

}  // namespace

engine::Worker make_simulator(const Study& study, int threads, double work) {
    return std::bind_front(&Simulator::run,
                           std::make_shared<Simulator>(Simulator{study, threads, work}));
}

}  // namespace sweep::study
