#include "sweep/study/planner.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <span>
#include <unordered_map>

#include "effort.hpp"
#include "payload.hpp"
#include "search_run.hpp"
#include "simulation_demand.hpp"
#include "survey.hpp"

namespace sweep::study {

std::uint64_t Stock::count(Status status) const {
    return cases.at(static_cast<std::size_t>(status));
}

std::uint64_t Stock::case_count() const {
    return std::accumulate(cases.begin(), cases.end(), std::uint64_t{0});
}

Stock& Stock::operator+=(const Stock& other) {
    std::ranges::transform(cases, other.cases, cases.begin(), std::plus{});
    designs += other.designs;
    evaluations += other.evaluations;
    evaluations_done += other.evaluations_done;
    unfinished_points += other.unfinished_points;
    return *this;
}

struct Planner::State {
    /// A point that has been drawn and is not finished.
    struct OpenPoint {
        std::uint64_t running = 0;
        std::set<std::uint64_t> checked;  // controllers; a check that fails is not handed out again
        std::map<std::size_t, SearchRun> searches;  // by actuator count
    };

    Study study;
    Archive archive;
    std::function<void(const std::string&)> report_failure;
    Stock stock{};
    std::vector<bool> unfinished{};
    std::uint64_t next_point = 0;
    std::unordered_map<std::uint64_t, OpenPoint> open_points{};

    State(Study given_study, Archive given_archive, std::function<void(const std::string&)> report)
        : study(std::move(given_study)),
          archive(std::move(given_archive)),
          report_failure(std::move(report)) {}

    [[nodiscard]] double seconds_of_evaluations(const Point& point) const {
        const job::Job& job = study.job();
        const auto seconds = [&](bool wanted, Quantity quantity) {
            return wanted ? guess_effort(study, point, quantity).per_item : 0;
        };
        return static_cast<double>(study.grid().condition_count()) *
                   (seconds(true, Quantity::growth) +
                    seconds(job.evaluate.check_resolution, Quantity::refined_growth)) +
               seconds(job.save.growth_curves, Quantity::curve) +
               seconds(job.save.perturbations, Quantity::perturbation);
    }

    /// Cuts the task into pieces of even length.
    void assign(const Point& point, Task task, std::vector<Assignment>& assignments,
                double later = 0) {
        const Effort effort = guess_effort(study, point, task.quantity);
        if (task.quantity == Quantity::design) {
            later += seconds_of_evaluations(point) +
                     guess_simulation_seconds(study, point, task.controller);
        }
        const std::vector<std::uint32_t> items = std::move(task.items);
        const std::size_t longest = items_per_task(study, effort);
        const std::size_t pieces = (items.size() + longest - 1) / longest;
        for (std::size_t piece = 0; piece < pieces; ++piece) {
            const std::size_t first = items.size() * piece / pieces;
            const std::size_t count = items.size() * (piece + 1) / pieces - first;
            const auto part = std::span(items).subspan(first, count);
            task.items.assign(part.begin(), part.end());
            assignments.push_back({encode(task), point.index,
                                   effort.per_item * static_cast<double>(count), effort.setup,
                                   later});
        }
        open_points[point.index].running += pieces;
    }

    void advance(const Point& point, SearchRun& search, std::vector<Assignment>& assignments) {
        std::vector<Task> tasks = search.advance();
        double later = tasks.empty() ? 0 : search.later_seconds();
        if (later > 0) {
            later += guess_simulation_seconds(study, point, tasks.front().controller) /
                     static_cast<double>(tasks.size());
        }
        for (Task& task : tasks) {
            const double its_later = belongs_to_search(task) ? later : 0;
            assign(point, std::move(task), assignments, its_later);
        }
    }

    [[nodiscard]] std::size_t actuators_of(const Task& task) const {
        return study.grid().controllers()[task.controller].actuators;
    }

    void open(const Point& point, std::vector<Assignment>& assignments) {
        Survey survey = survey_point(study, archive, point);
        std::map<std::size_t, std::deque<Task>> awaiting;
        for (Task& task : survey.tasks) {
            if (awaits_search(study, task)) {
                awaiting[actuators_of(task)].push_back(std::move(task));
            } else {
                assign(point, std::move(task), assignments);
            }
        }
        for (auto& [actuators, designs] : awaiting) {
            auto& searches = open_points[point.index].searches;
            advance(
                point,
                searches.try_emplace(actuators, study, archive, std::move(designs)).first->second,
                assignments);
        }
        assign_checks(point, std::move(survey.checks), assignments);
    }

    void assign_checks(const Point& point, std::vector<Task> checks,
                       std::vector<Assignment>& assignments) {
        for (Task& check : checks) {
            if (open_points[point.index].checked.insert(check.controller).second) {
                assign(point, std::move(check), assignments);
            }
        }
    }

    void follow_design(const Point& point, std::size_t controller,
                       std::vector<Assignment>& assignments) {
        const LoopResults loop = read_loop(study, archive, point, controller);
        const Stock counts = count_evaluations(study, point, loop);
        if (!loop.design.has_value()) {
            stock.evaluations_done += counts.evaluations;
            return;
        }
        // Evaluations may have outlived the record of their design.
        stock.evaluations_done += counts.evaluations_done;
        for (Task& task : missing_evaluations(study, point, loop)) {
            assign(point, std::move(task), assignments);
        }
    }
};

Planner::Planner(Study study, Archive archive,
                 std::function<void(const std::string&)> report_failure)
    : state_(std::make_unique<State>(std::move(study), std::move(archive),
                                     std::move(report_failure))) {
    const Grid& grid = state_->study.grid();
    for (std::uint64_t index = 0; index < grid.point_count(); ++index) {
        const Stock stock = survey_point(state_->study, state_->archive, grid.point(index)).stock;
        state_->stock += stock;
        state_->unfinished.push_back(stock.unfinished_points > 0);
    }
}

Planner::~Planner() = default;

std::vector<Assignment> Planner::draw() {
    State& state = *state_;
    std::vector<Assignment> assignments;
    for (; assignments.empty() && state.next_point < state.unfinished.size(); ++state.next_point) {
        if (state.unfinished[state.next_point]) {
            state.open(state.study.grid().point(state.next_point), assignments);
        }
    }
    return assignments;
}

std::vector<Assignment> Planner::finished(std::string_view input, std::string_view payload) {
    State& state = *state_;
    const auto task = decode<Task>(input);
    const Point point = state.study.grid().point(task.point);
    for (const Entry& entry : decode<Heading>(payload).entries) {
        if (entry.verdict.status == Status::failed) {
            state.report_failure(describe(state.study, task) + " failed: " + entry.verdict.reason);
        }
    }
    state.stock.evaluations_done += evaluations_in(state.study, task);

    std::vector<Assignment> assignments;
    if (task.quantity == Quantity::design) {
        state.follow_design(point, task.controller, assignments);
    } else if (belongs_to_search(task)) {
        SearchRun& search = state.open_points.at(point.index).searches.at(state.actuators_of(task));
        search.absorb(std::string(payload));
        state.advance(point, search, assignments);
    }
    std::uint64_t& running = state.open_points.at(point.index).running;
    if (--running == 0) {
        state.assign_checks(point, survey_point(state.study, state.archive, point).checks,
                            assignments);
    }
    if (running == 0) {
        state.open_points.erase(point.index);
    }
    return assignments;
}

Record Planner::failure(std::string_view input, const std::string& reason) const {
    const auto task = decode<Task>(input);
    PayloadWriter payload(task.quantity);
    for (const std::uint64_t tag : tags_of(state_->study, task)) {
        payload.add_failure(tag, reason);
    }
    return {subject_of(state_->study, task), payload.take()};
}

const Stock& Planner::stock() const { return state_->stock; }

}  // namespace sweep::study
