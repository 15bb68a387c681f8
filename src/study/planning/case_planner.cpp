#include <algorithm>
#include <set>
#include <unordered_map>

#include "missing_work.hpp"
#include "planners.hpp"
#include "quantities/table.hpp"

namespace sweep::study {
namespace {

/// It holds the tasks of a point only from when they are drawn until they finish. It also words the
/// failures of every Task, whichever planner has handed that out.
class CasePlanner final : public Planner {
  public:
    CasePlanner(Study study, Storage storage)
        : study_(std::move(study)), storage_(std::move(storage)) {
        for (std::uint64_t index = 0; index < study_.grid().point_count(); ++index) {
            const MissingWork work = missing_at(index);
            const WorkCount& count = work.count;
            std::ranges::transform(count_.by_status, count.by_status, count_.by_status.begin(),
                                   std::plus{});
            stages_ += work.stages;
            count_.is_complete = count_.is_complete && count.is_complete;
            unfinished_.push_back(!count.is_complete);
        }
        if (!count_.is_complete && count_.missing() == 0) {
            count_.remark =
                "Baselines, growths on the grid, margins or saved analysis are still missing.";
        }
    }

    /// From the last point to the first. Axes mostly rise, and high wavenumbers and Reynolds
    /// numbers take longest, so this leaves the quick points to level the end.
    std::vector<Assignment> draw() override {
        std::vector<Assignment> assignments;
        while (assignments.empty() && !unfinished_.empty()) {
            const bool has_work = unfinished_.back();
            unfinished_.pop_back();
            if (has_work) {
                MissingWork work = missing_at(unfinished_.size());
                hand_out(std::move(work.tasks), assignments);
                hand_out(std::move(work.checks), assignments);
            }
        }
        return assignments;
    }

    std::vector<Assignment> finished(std::string_view input,
                                     const std::vector<Record>& records) override {
        if (is_simulation(input)) {
            return {};
        }
        const auto task = decode<Task>(input);
        const QuantityEntry& entry = entry_of(task.quantity);
        const bool is_check = follows_verdicts(entry.coverage(study_));
        for (const Record& record : records) {
            for (const Entry& failure : failures_in(record.payload)) {
                storage_.report_failure(describe(study_, task, failure.tag) +
                                        " failed: " + failure.state.reason);
                if (is_check) {
                    failed_checks_.emplace(task.point, task.controller, task.quantity);
                }
            }
        }
        if (entry.has_own_planner) {
            return {};
        }
        const std::size_t unforeseen =
            entry.coverage(study_) == Coverage::shortlisted ? task.items.size() : 0;
        stages_.add(study_, study_.grid().point(task.point), task.quantity, task.controller,
                    unforeseen, task.items.size());
        std::vector<Assignment> assignments;
        if (entry.owner == Owner::design) {
            follow_design(task, assignments);
        } else if (task.quantity == Quantity::control_weight) {
            std::vector<Task> released = missing_at(task.point).tasks;
            std::erase_if(released, std::not_fn(needs_weight));
            hand_out(std::move(released), assignments);
        }
        running_[task.point] -= awaits_search(study_, task) ? 0 : 1;
        if (running_[task.point] == 0 && is_drawn(task.point)) {
            hand_out(find_missing_checks(study_, storage_.archive, study_.grid().point(task.point)),
                     assignments);
        }
        if (running_[task.point] == 0) {
            running_.erase(task.point);
        }
        return assignments;
    }

    std::optional<Record> failure(std::string_view input,
                                  const std::string& reason) const override {
        if (is_simulation(input)) {
            return std::nullopt;
        }
        const auto task = decode<Task>(input);
        PayloadWriter payload(task.quantity);
        for (const std::uint64_t tag : tags_of(study_, task)) {
            payload.add_failure(tag, reason);
        }
        return Record{subject_of(study_, task), payload.take()};
    }

    std::vector<WorkCount> counts() const override {
        WorkCount count = count_;
        count.evaluations = stages_.evaluations.total;
        count.evaluations_done = stages_.evaluations.done;
        return {count};
    }

    std::vector<Stage> stages() const override {
        return {stages_.evaluations, stages_.tunings, stages_.margins};
    }

  private:
    [[nodiscard]] bool is_drawn(std::uint64_t point) const { return point >= unfinished_.size(); }

    [[nodiscard]] MissingWork missing_at(std::uint64_t point) const {
        return find_missing_work(study_, storage_.archive, study_.grid().point(point));
    }

    void hand_out(std::vector<Task> tasks, std::vector<Assignment>& assignments) {
        for (Task& task : tasks) {
            if (!entry_of(task.quantity).has_own_planner && !awaits_search(study_, task) &&
                !failed_checks_.contains({task.point, task.controller, task.quantity})) {
                const std::size_t before = assignments.size();
                std::uint64_t& running = running_[task.point];
                assign(study_, std::move(task), assignments);
                running += assignments.size() - before;
            }
        }
    }

    /// A search may finish a design before its point is drawn. The draw then finds the rest.
    void follow_design(const Task& design, std::vector<Assignment>& assignments) {
        const LoopResults loop =
            read_loop(study_, storage_.archive, point_of(study_, design), design.controller);
        MissingWork work;
        add_evaluations(study_, loop, work);
        // Evaluations may have outlived the record of their design.
        const Stage& own = work.stages.evaluations;
        stages_.evaluations.done += loop.design.is_missing() ? own.total : own.done;
        stages_.evaluations.seconds_done +=
            loop.design.is_missing() ? own.seconds : own.seconds_done;
        if (is_drawn(design.point)) {
            hand_out(std::move(work.tasks), assignments);
        }
    }

    Study study_;
    Storage storage_;
    WorkCount count_{"case"};
    CaseStages stages_;
    std::vector<bool> unfinished_;  // of the points that are not yet drawn
    std::unordered_map<std::uint64_t, std::uint64_t> running_;  // tasks, by point
    /// By point and controller. They are not tried again in this run.
    std::set<std::tuple<std::uint64_t, std::uint64_t, Quantity>> failed_checks_;
};

}  // namespace

std::unique_ptr<Planner> make_case_planner(const Study& study, const Storage& storage) {
    return std::make_unique<CasePlanner>(study, storage);
}

}  // namespace sweep::study
