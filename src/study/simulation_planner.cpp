#include "sweep/study/simulation_planner.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "chain.hpp"
#include "effort.hpp"
#include "history.hpp"
#include "payload.hpp"
#include "simulation_demand.hpp"
#include "sweep/study/simulator.hpp"
#include "task.hpp"

namespace sweep::study {
namespace {

/// What chunk_work takes, and what it takes to set a solver up.
constexpr double chunk_seconds = 10;
constexpr double solver_seconds = 0.5;
/// Keeps the progress of the largest job within 64 bits.
constexpr double most_evaluations_per_sample = 1e8;

/// Replaces a share of the total.
void exchange_share(SimulationStock& total, SimulationStock& share, const SimulationStock& now) {
    for (std::size_t status = 0; status < total.runs.size(); ++status) {
        total.runs.at(status) += now.runs.at(status) - share.runs.at(status);
    }
    total.samples_done += now.samples_done - share.samples_done;
    total.missing_snapshots += now.missing_snapshots - share.missing_snapshots;
    share = now;
}

}  // namespace

std::uint64_t SimulationStock::count(Status status) const {
    return runs.at(static_cast<std::size_t>(status));
}

std::uint64_t SimulationStock::run_count() const {
    return std::accumulate(runs.begin(), runs.end(), std::uint64_t{0});
}

bool SimulationStock::is_complete() const {
    return count(Status::pending) + count(Status::failed) + missing_snapshots == 0;
}

struct SimulationPlanner::State {
    Study study;
    Depot depot;
    std::function<void(const std::string&)> report_failure;
    SimulationStock stock{};
    std::vector<SimulationStock> shares{};  // of each chain
    std::size_t next_chain = 0;
    /// The runs that have a task out, with the chains that wait for each. Chains can share a run,
    /// as the uncontrolled flow is the same at every control weight.
    std::map<Subject, std::set<std::size_t>> running{};
    std::set<Subject> given_up{};  // the runs that have failed since the start

    std::optional<Ticket> survey(std::size_t chain) {
        const ChainSurvey found = survey_chain(study, depot, chain, given_up);
        exchange_share(stock, shares[chain], found.stock);
        return found.next;
    }

    /// Each chain is a group of its own, so that it stays with the rank that has its solver. The
    /// time left is worked out from the tasks' seconds, so a chunk gets the share of the run's
    /// guess that the last one covered, which was so many samples.
    [[nodiscard]] Assignment assign(std::size_t chain, const Ticket& ticket,
                                    std::uint64_t last_stride) const {
        const std::uint64_t samples = simulate_of(study.job()).times.size();
        const double sample_seconds = guess_run_seconds(study, study.grid().point(ticket.point)) /
                                      static_cast<double>(samples);
        const SimulationStock& share = shares[chain];
        const double left =
            sample_seconds * static_cast<double>(share.run_count() * samples - share.samples_done);
        const double seconds =
            std::min(left, last_stride > 0 ? sample_seconds * static_cast<double>(last_stride)
                                           : chunk_seconds);
        return {encode(ticket), study.grid().point_count() + chain, seconds, solver_seconds,
                left - seconds};
    }

    void advance(std::size_t chain, std::vector<Assignment>& assignments) {
        const std::uint64_t before = shares[chain].samples_done;
        if (const std::optional<Ticket> ticket = survey(chain)) {
            const auto [run, is_new] = running.try_emplace(ticket->subject);
            run->second.insert(chain);
            if (is_new) {
                const std::uint64_t after = std::max(shares[chain].samples_done, before);
                assignments.push_back(assign(chain, *ticket, after - before));
            }
        }
    }

    void follow_design(const Task& design, std::vector<Assignment>& assignments) {
        const job::Simulate& simulate = simulate_of(study.job());
        const std::vector<std::uint64_t> points =
            simulate.bank ? bank_points(study, study.grid().point(design.point))
                          : std::vector{design.point};
        for (std::size_t controller = 0; controller < simulate.controllers.size(); ++controller) {
            if (study.grid().controller_of(simulate.controllers[controller]) != design.controller) {
                continue;
            }
            for (const std::uint64_t point : points) {
                for (std::size_t offset = 0; offset < chains_per_experiment(study); ++offset) {
                    advance(first_chain(study, point, controller) + offset, assignments);
                }
            }
        }
    }

    void follow_chunk(const Ticket& ticket, std::string_view payload,
                      std::vector<Assignment>& assignments) {
        for (const Entry& entry : decode<Heading>(payload).entries) {
            if (entry.verdict.status == Status::failed) {
                given_up.insert(ticket.subject);
                report_failure(describe(study, ticket) + " failed: " + entry.verdict.reason);
            }
        }
        const std::set<std::size_t> chains = std::move(running.at(ticket.subject));
        running.erase(ticket.subject);
        for (const std::size_t chain : chains) {
            advance(chain, assignments);
        }
    }
};

SimulationPlanner::SimulationPlanner(Study study, Depot depot,
                                     std::function<void(const std::string&)> report_failure)
    : state_(std::make_unique<State>(
          State{std::move(study), std::move(depot), std::move(report_failure)})) {
    state_->shares.resize(chain_count(state_->study));
    for (std::size_t chain = 0; chain < state_->shares.size(); ++chain) {
        state_->survey(chain);
    }
}

SimulationPlanner::~SimulationPlanner() = default;

std::vector<Assignment> SimulationPlanner::draw() {
    State& state = *state_;
    std::vector<Assignment> assignments;
    for (; assignments.empty() && state.next_chain < state.shares.size(); ++state.next_chain) {
        if (!state.shares[state.next_chain].is_complete()) {
            state.advance(state.next_chain, assignments);
        }
    }
    return assignments;
}

std::string SimulationPlanner::prepare(std::string_view input) const {
    return encode(plan_chunk(state_->study, state_->depot, decode<Ticket>(input)));
}

void SimulationPlanner::keep(const std::string& checkpoint) const {
    if (const auto decoded = decode<Checkpoint>(checkpoint); decoded.is_empty()) {
        state_->depot.remove_checkpoint(decoded.name);
    } else {
        state_->depot.save_checkpoint(decoded.name, checkpoint);
    }
}

std::vector<Assignment> SimulationPlanner::finished(std::string_view input,
                                                    std::string_view payload) {
    std::vector<Assignment> assignments;
    if (is_simulation(input)) {
        state_->follow_chunk(decode<Ticket>(input), payload, assignments);
    } else if (state_->study.job().simulate && decode<Quantity>(input) == Quantity::design) {
        state_->follow_design(decode<Task>(input), assignments);
    }
    return assignments;
}

Record SimulationPlanner::failure(std::string_view input, const std::string& reason) const {
    const Subject subject = decode<Ticket>(input).subject;
    const History known =
        read_history(state_->depot.archive(subject), simulate_of(state_->study.job()).times.size());
    return {subject, history_payload(link_to(known.stretch.samples), {{}, reason})};
}

const SimulationStock& SimulationPlanner::stock() const { return state_->stock; }

std::uint64_t SimulationPlanner::evaluations_per_sample() const {
    const Study& study = state_->study;
    const Point point = study.grid().point(0);
    const double sample_seconds = guess_run_seconds(study, point) /
                                  static_cast<double>(simulate_of(study.job()).times.size());
    const double ratio = sample_seconds / guess_effort(study, point, Quantity::growth).per_item;
    return static_cast<std::uint64_t>(std::min(std::ceil(ratio), most_evaluations_per_sample));
}

}  // namespace sweep::study
