#include "planners.hpp"

#include <span>

#include "estimates/effort.hpp"
#include "records/payload.hpp"

namespace sweep::study {
namespace {

double seconds_after_design(const Study& study, const Point& point, std::size_t controller) {
    return guess_evaluation_seconds(study, point, controller) +
           guess_simulation_seconds(study, point, controller);
}

class AllPlanners final : public Planner {
  public:
    AllPlanners(const Study& study, const Storage& storage) {
        for (const auto make : planner_table) {
            planners_.push_back(make(study, storage));
        }
        std::erase(planners_, nullptr);
    }

    std::vector<Assignment> draw() override { return gather(&Planner::draw); }
    std::vector<Assignment> finished(std::string_view input,
                                     const std::vector<Record>& records) override {
        return gather(&Planner::finished, input, records);
    }
    std::vector<WorkCount> counts() const override { return gather(&Planner::counts); }
    std::vector<Stage> stages() const override { return gather(&Planner::stages); }

    std::string prepare(std::string input) const override {
        for (const auto& planner : planners_) {
            input = planner->prepare(std::move(input));
        }
        return input;
    }

    std::optional<Record> failure(std::string_view input,
                                  const std::string& reason) const override {
        std::optional<Record> record;
        for (auto planner = planners_.begin(); !record && planner != planners_.end(); ++planner) {
            record = (*planner)->failure(input, reason);
        }
        return record;
    }

  private:
    template <class Function, class... Arguments>
    std::invoke_result_t<Function, Planner&, Arguments...> gather(
        Function function, const Arguments&... arguments) const {
        std::invoke_result_t<Function, Planner&, Arguments...> all;
        for (const auto& planner : planners_) {
            std::ranges::move(std::invoke(function, *planner, arguments...),
                              std::back_inserter(all));
        }
        return all;
    }

    std::vector<std::unique_ptr<Planner>> planners_;
};

}  // namespace

std::unique_ptr<Planner> make_planner(const Study& study, const Storage& storage) {
    return std::make_unique<AllPlanners>(study, storage);
}

void assign(const Study& study, Task task, std::vector<Assignment>& assignments,
            double later_seconds) {
    const Point point = study.grid().point(task.point);
    const QuantityEntry& entry = entry_of(task.quantity);
    const Effort effort = guess_effort(study, point, task.quantity);
    const double item_seconds = guess_item_seconds(study, point, task.quantity, task.controller);
    if (task.quantity == Quantity::design) {
        later_seconds += seconds_after_design(study, point, task.controller);
    } else if (task.quantity == Quantity::control_weight) {
        const double design = guess_effort(study, point, Quantity::design).per_item;
        for (std::size_t index = Grid::lqr; index < study.grid().controllers().size(); ++index) {
            later_seconds += design + seconds_after_design(study, point, index);
        }
    }
    const bool is_loop = entry.owner == Owner::loop;
    const std::vector<std::uint32_t> items = std::move(task.items);
    const std::size_t longest =
        entry.designs_its_own ? items.size() : items_per_task(study, effort);
    const std::size_t pieces = (items.size() + longest - 1) / longest;
    for (std::size_t piece = 0; piece < pieces; ++piece) {
        const std::size_t first = items.size() * piece / pieces;
        const auto part =
            std::span(items).subspan(first, items.size() * (piece + 1) / pieces - first);
        const auto count = static_cast<double>(part.size());
        task.items.assign(part.begin(), part.end());
        // Each condition of a loop has a set-up of its own.
        assignments.push_back({encode(task), point.index, item_seconds * count,
                               effort.setup * (is_loop ? count : 1), later_seconds,
                               effort.setup == 0 && later_seconds == 0});
    }
}

std::vector<Entry> failures_in(std::string_view payload) {
    std::vector<Entry> entries = decode<Heading>(payload).entries;
    std::erase_if(entries, [](const Entry& entry) { return entry.state.status != Status::failed; });
    return entries;
}

}  // namespace sweep::study
