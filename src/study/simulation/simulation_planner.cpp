#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "estimates/effort.hpp"
#include "history.hpp"
#include "planning/planners.hpp"
#include "run_sequence.hpp"

namespace sweep::study {
namespace {

/// What chunk_work takes, and what it takes to set a solver up.
constexpr double chunk_seconds = 10;
constexpr double solver_seconds = 0.5;

/// Replaces a share of the total.
void exchange_share(RunCounts& total, RunCounts& share, const RunCounts& now) {
    for (std::size_t status = 0; status < total.runs.size(); ++status) {
        total.runs.at(status) += now.runs.at(status) - share.runs.at(status);
    }
    total.samples_done += now.samples_done - share.samples_done;
    total.missing_snapshots += now.missing_snapshots - share.missing_snapshots;
    share = now;
}

class SimulationPlanner final : public Planner {
  public:
    SimulationPlanner(Study study, Storage storage)
        : study_(std::move(study)), storage_(std::move(storage)), shares_(sequence_count(study_)) {
        for (std::size_t sequence = 0; sequence < shares_.size(); ++sequence) {
            recount(sequence);
        }
    }

    std::vector<Assignment> draw() override {
        std::vector<Assignment> assignments;
        for (; assignments.empty() && next_sequence_ < shares_.size(); ++next_sequence_) {
            if (!count_of(shares_[next_sequence_]).is_complete) {
                advance(next_sequence_, assignments);
            }
        }
        return assignments;
    }

    std::vector<Assignment> finished(std::string_view input,
                                     const std::vector<Record>& records) override {
        std::vector<Assignment> assignments;
        if (is_simulation(input)) {
            keep(records.back());
            follow_chunk(decode<Ticket>(input), records.at(0).payload, assignments);
        } else if (decode<Quantity>(input) == Quantity::design) {
            follow_design(decode<Task>(input), assignments);
        }
        return assignments;
    }

    /// Adds the gains and the checkpoint.
    std::string prepare(std::string input) const override {
        return is_simulation(input) ? encode(plan_chunk(study_, storage_, decode<Ticket>(input)))
                                    : std::move(input);
    }

    std::optional<Record> failure(std::string_view input,
                                  const std::string& reason) const override {
        if (!is_simulation(input)) {
            return std::nullopt;
        }
        const auto ticket = decode<Ticket>(input);
        const Subject& subject = ticket.subject;
        const std::size_t last =
            simulate_of(study_.job()).last_sample(study_.grid().point(ticket.point).reynolds());
        const History known = read_history(storage_.archive(subject), last + 1);
        return Record{subject, history_payload(link_to(known.stretch.samples), {{}, reason})};
    }

    std::vector<WorkCount> counts() const override {
        WorkCount count = count_of(total_);
        count.pending_is_bound =
            simulate_of(study_.job()).searches_threshold() && count.count(Status::pending) > 0;
        if (total_.missing_snapshots > 0) {
            count.remark = fmt::format("snapshots:  {} missing", total_.missing_snapshots);
        }
        count.uses_threads = true;
        return {count};
    }

    std::vector<Stage> stages() const override {
        const WorkCount count = count_of(total_);
        const double each = sample_seconds(study_.grid().point(0));
        return {{count.noun, count.total() - count.count(Status::pending), count.total(),
                 each * static_cast<double>(total_.samples_done),
                 each * static_cast<double>(count.total() * samples_per_run(study_))}};
    }

  private:
    static WorkCount count_of(const RunCounts& counts) {
        WorkCount count{"simulation", counts.runs};
        count.is_complete = count.missing() + counts.missing_snapshots == 0;
        return count;
    }

    [[nodiscard]] double sample_seconds(const Point& point) const {
        return guess_run_seconds(study_, point) / static_cast<double>(samples_per_run(study_));
    }

    std::optional<Ticket> recount(std::size_t sequence) {
        const SequenceState found = read_sequence(study_, storage_, sequence, given_up_);
        exchange_share(total_, shares_[sequence], found.counts);
        return found.next;
    }

    /// Each sequence is a group of its own, so that it stays with the rank that has its solver. The
    /// time left is worked out from the tasks' seconds, so a chunk gets the share of the run's
    /// guess that the last one covered, which was so many samples.
    [[nodiscard]] Assignment to_assignment(std::size_t sequence, const Ticket& ticket,
                                           std::uint64_t last_stride) const {
        const double per_sample = sample_seconds(study_.grid().point(ticket.point));
        const RunCounts& share = shares_[sequence];
        const double left =
            per_sample * static_cast<double>(count_of(share).total() * samples_per_run(study_) -
                                             share.samples_done);
        const double seconds = std::min(
            left, last_stride > 0 ? per_sample * static_cast<double>(last_stride) : chunk_seconds);
        return {encode(ticket), study_.grid().point_count() + sequence, seconds, solver_seconds,
                left - seconds};
    }

    void advance(std::size_t sequence, std::vector<Assignment>& assignments) {
        const std::uint64_t before = shares_[sequence].samples_done;
        if (const std::optional<Ticket> ticket = recount(sequence)) {
            const auto [run, is_new] = running_.try_emplace(ticket->subject);
            run->second.insert(sequence);
            if (is_new) {
                const std::uint64_t after = std::max(shares_[sequence].samples_done, before);
                assignments.push_back(to_assignment(sequence, *ticket, after - before));
            }
        }
    }

    void keep(const Record& last) const {
        if (last.subject != engine::unjournalled) {
            return;
        }
        if (const auto checkpoint = decode<Checkpoint>(last.payload); checkpoint.is_empty()) {
            storage_.remove_checkpoint(checkpoint.name);
        } else {
            storage_.save_checkpoint(checkpoint.name, last.payload);
        }
    }

    void follow_design(const Task& design, std::vector<Assignment>& assignments) {
        const job::Simulate& simulate = simulate_of(study_.job());
        const std::vector<std::uint64_t> points =
            simulate.bank ? study_.grid().all_waves(study_.grid().point(design.point))
                          : std::vector{design.point};
        for (std::size_t controller = 0; controller < simulate.controllers.size(); ++controller) {
            const std::size_t loop = study_.grid().controller_of(simulate.controllers[controller]);
            if (loop != design.controller &&
                std::ranges::none_of(simulate.starts, [&](Start start) {
                    return origin_of(start, loop) == design.controller;
                })) {
                continue;
            }
            for (const std::uint64_t point : points) {
                for (std::size_t offset = 0; offset < sequences_per_loop(study_); ++offset) {
                    advance(first_sequence(study_, point, controller) + offset, assignments);
                }
            }
        }
    }

    void follow_chunk(const Ticket& ticket, std::string_view payload,
                      std::vector<Assignment>& assignments) {
        for (const Entry& failure : failures_in(payload)) {
            given_up_.insert(ticket.subject);
            storage_.report_failure(describe(study_, ticket) + " failed: " + failure.state.reason);
        }
        const std::set<std::size_t> sequences = std::move(running_.at(ticket.subject));
        running_.erase(ticket.subject);
        for (const std::size_t sequence : sequences) {
            advance(sequence, assignments);
        }
    }

    Study study_;
    Storage storage_;
    RunCounts total_;
    std::vector<RunCounts> shares_;  // of each sequence
    std::size_t next_sequence_ = 0;
    /// The runs that have a task out, with the sequences that wait for each. Sequences can share a
    /// run, as the uncontrolled flow is the same at every control weight.
    std::map<Subject, std::set<std::size_t>> running_;
    std::set<Subject> given_up_;  // the runs that have failed since the start
};

}  // namespace

std::unique_ptr<Planner> make_simulation_planner(const Study& study, const Storage& storage) {
    return sequence_count(study) > 0 ? std::make_unique<SimulationPlanner>(study, storage)
                                     : nullptr;
}

}  // namespace sweep::study
