#include <cmath>
#include <deque>
#include <map>
#include <optional>
#include <set>

#include "estimates/effort.hpp"
#include "missing_work.hpp"
#include "planners.hpp"
#include "records/payload.hpp"
#include "sweep/selection/search.hpp"

namespace sweep::study {
namespace {

selection::SensorSet to_set(const Rows& rows) { return {rows.begin(), rows.end()}; }

/// The points whose designs get the same sensors as those of this one, with it.
std::vector<std::uint64_t> searched_together(const Study& study, const Point& point) {
    return study.job().is_on("design.shared_layout") ? study.grid().all_waves(point)
                                                     : std::vector{point.index};
}

/// Of the trials that settle the counts from `first` to `last`, at all these points.
double guess_search_seconds(const Study& study, const std::vector<std::uint64_t>& points,
                            std::size_t first, std::size_t last) {
    const Point point = study.grid().point(points.back());
    return guess_trials(study, point, first, last).seconds(study, point) *
           static_cast<double>(points.size());
}

/// The master's side of one sensor search, which serves the designs of one number of actuators at
/// one point, or at all the wavenumbers of a shared layout. A set's score is its worst at those. It
/// goes on from the trials in the archive, a batch at a time.
struct Search {
    const Study& study;
    std::vector<std::uint64_t> points;
    std::map<std::uint64_t, double> weights;        // by point
    std::deque<Task> designs{};                     // that wait for their sensors, by rising count
    std::map<std::uint64_t, SearchStart> starts{};  // by point
    std::map<selection::Trial, std::map<std::uint64_t, double>> some{};  // scores, by point
    std::map<selection::Trial, double> scores{};                         // at all the points
    std::optional<ResultStatus> obstacle{};  // why the search cannot go on
    std::size_t out = 0;                     // tasks of the last batch
    std::size_t settled = 0;                 // counts
    double tried_seconds = 0;                // by their guesses, since a count was last settled
    Stage counted{};                         // what the planner's stage has of it

    [[nodiscard]] std::size_t count_of(const Task& design) const {
        return study.grid().controllers()[design.controller].sensors();
    }

    /// Those that give the seeds. Each seed is confirmed at all the points, so there are few.
    [[nodiscard]] std::set<std::uint64_t> seed_points() const {
        return {points.front(), points[points.size() / 2], points.back()};
    }

    void read(std::uint64_t point, const std::vector<std::string>& payloads) {
        for_each_result<SearchStart>(
            payloads, Quantity::search_start,
            [&](std::uint64_t counts, Result<SearchStart> result) {
                if (result.has_value() && counts >= count_of(designs.back())) {
                    starts[point] = std::move(result.value);
                }
            });
        for (const Quantity quantity : {Quantity::screening, Quantity::confirmation}) {
            for_each_result<Score>(payloads, quantity, [&](std::uint64_t, Result<Score> result) {
                if (result.has_value()) {
                    add_score({to_set(result.value.rows), quantity == Quantity::confirmation},
                              point, result.value.score);
                }
            });
        }
    }

    void add_score(const selection::Trial& trial, std::uint64_t point, double score) {
        std::map<std::uint64_t, double>& known = some[trial];
        known[point] = score;
        if (known.size() == points.size()) {
            scores[trial] = std::ranges::max_element(known, {}, [](const auto& one) {
                                return one.second;
                            })->second;
            some.erase(trial);
        }
    }

    [[nodiscard]] selection::SearchMap map() const {
        selection::SearchMap whole{to_set(starts.at(points.front()).mirrors), {}};
        whole.seeds.resize(count_of(designs.back()));
        for (const std::uint64_t point : seed_points()) {
            for (const Rows& seed : starts.at(point).seeds) {
                if (seed.size() <= whole.seeds.size()) {
                    whole.seeds.at(seed.size() - 1).push_back(to_set(seed));
                }
            }
        }
        return whole;
    }

    [[nodiscard]] Task own_task(Quantity quantity, std::uint64_t point) const {
        return {.quantity = quantity,
                .point = point,
                .controller = designs.back().controller,
                .weight = weights.at(point)};
    }

    void release_design(const selection::SensorSet& chosen, std::vector<Task>& tasks) {
        Task& design = tasks.emplace_back(std::move(designs.front()));
        designs.pop_front();
        design.sets.emplace_back(chosen.begin(), chosen.end());
        // The search tries static gains on one choice of actuators, where others may yet serve.
        const Controller& controller = study.grid().controllers()[design.controller];
        const bool has_hope = study.has_fewer_actuators(controller) ||
                              (study.flow().is_exact && controller.order() > 0);
        if (chosen.empty() && (obstacle || !has_hope)) {
            design.search_status = obstacle.value_or(ResultStatus{
                Status::no_stabilising_gain, "the search found no set that stabilises the plant"});
        }
    }

    void add_trials(const std::vector<selection::Trial>& trials, Quantity quantity,
                    std::uint64_t point, std::vector<Task>& tasks) const {
        const std::size_t longest =
            items_per_task(study, guess_effort(study, study.grid().point(point), quantity));
        std::size_t added = 0;
        for (const selection::Trial& trial : trials) {
            if (trial.confirm != (quantity == Quantity::confirmation) ||
                (some.contains(trial) && some.at(trial).contains(point))) {
                continue;
            }
            if (added++ % longest == 0) {
                tasks.push_back(own_task(quantity, point));
                tasks.back().items.clear();
            }
            Task& task = tasks.back();
            task.items.push_back(static_cast<std::uint32_t>(task.sets.size()));
            task.sets.emplace_back(trial.sensors.begin(), trial.sensors.end());
        }
    }

    void step(std::vector<Task>& tasks) {
        const selection::SearchStep next = selection::next_step(map(), scores);
        tried_seconds = next.chosen.size() == settled ? tried_seconds : 0;
        settled = next.chosen.size();
        for (const std::uint64_t point : points) {
            add_trials(next.trials, Quantity::confirmation, point, tasks);
            add_trials(next.trials, Quantity::screening, point, tasks);
        }
        out = tasks.size();
        while (!designs.empty() && count_of(designs.front()) <= settled) {
            release_design(next.chosen[count_of(designs.front()) - 1], tasks);
        }
    }

    /// The next batch of trials, and the designs whose sensors are now known.
    [[nodiscard]] std::vector<Task> next_tasks() {
        std::vector<Task> tasks;
        if (obstacle) {
            while (!designs.empty()) {
                release_design({}, tasks);
            }
            return tasks;
        }
        for (const std::uint64_t point : seed_points()) {
            if (!starts.contains(point)) {
                tasks.push_back(own_task(Quantity::search_start, point));
                tasks.back().items = {static_cast<std::uint32_t>(count_of(designs.back()))};
            }
        }
        out = tasks.size();
        if (out == 0) {
            step(tasks);
        }
        return tasks;
    }

    void absorb(std::uint64_t point, const std::vector<Record>& records) {
        --out;
        for (const Record& record : records) {
            read(point, {record.payload});
            // To go on without a score would make the choice depend on what happened to fail.
            for (const Entry& entry : decode<Heading>(record.payload).entries) {
                if (!entry.state.has_value()) {
                    obstacle = entry.state;
                }
            }
        }
    }

    /// A guess at the work that remains after the batch that is out, for each task of that batch.
    [[nodiscard]] double later_seconds() const {
        const Point point = study.grid().point(points.back());
        return (guess_search_seconds(study, points, settled + 1, count_of(designs.back())) +
                guess_simulation_seconds(study, point, designs.back().controller) *
                    static_cast<double>(points.size())) /
               static_cast<double>(out);
    }

    /// The count in hand nears its share as its trials come in, however many it turns out to need.
    [[nodiscard]] Stage stage() const {
        Stage now = counted;
        now.done = designs.empty() ? now.total : settled;
        now.seconds_done = guess_search_seconds(study, points, 1, now.done);
        if (!designs.empty()) {
            const double share = guess_search_seconds(study, points, settled + 1, settled + 1);
            now.seconds_done += share * std::tanh(tried_seconds / share);
        }
        return now;
    }
};

class SearchPlanner final : public Planner {
  public:
    SearchPlanner(Study study, Archive archive)
        : study_(std::move(study)),
          archive_(std::move(archive)),
          searches_sensors_(std::ranges::count(study_.job().design.methods, job::Selection::search,
                                               &job::Method::selection) > 0) {
        for (std::uint64_t first = 0; searches_sensors_ && first < study_.grid().point_count();
             ++first) {
            if (is_first_of_search(first)) {
                for (const auto& [key, stage] : stages_in_archive(first)) {
                    stage_ += stage;
                }
            }
        }
    }

    std::vector<Assignment> draw() override {
        std::vector<Assignment> assignments;
        for (; assignments.empty() && next_point_ < study_.grid().point_count(); ++next_point_) {
            if (searches_sensors_ && is_first_of_search(next_point_)) {
                waiting_.insert(next_point_);
                start_if_weighted(next_point_, assignments);
            }
        }
        return assignments;
    }

    std::vector<Assignment> finished(std::string_view input,
                                     const std::vector<Record>& records) override {
        std::vector<Assignment> assignments;
        const auto quantity = decode<Quantity>(input);
        if (quantity >= Quantity::search_start && quantity <= Quantity::confirmation) {
            const auto task = decode<Task>(input);
            const auto search = searches_.find(key_of(task));
            search->second.absorb(task.point, records);
            search->second.tried_seconds +=
                static_cast<double>(task.items.size()) *
                guess_item_seconds(study_, study_.grid().point(search->second.points.back()),
                                   quantity, 0);
            advance(search, assignments);
        } else if (quantity == Quantity::control_weight) {
            start_if_weighted(key_of(decode<Task>(input)).first, assignments);
        }
        return assignments;
    }

    std::vector<Stage> stages() const override { return {stage_}; }

  private:
    using Key = std::pair<std::uint64_t, std::size_t>;  // the first point, and the actuators

    [[nodiscard]] Key key_of(const Task& task) const {
        return {searched_together(study_, study_.grid().point(task.point)).front(),
                study_.grid().controllers()[task.controller].actuators()};
    }

    [[nodiscard]] bool is_first_of_search(std::uint64_t point) const {
        return searched_together(study_, study_.grid().point(point)).front() == point;
    }

    /// Of the searches with this first point. A count is settled if it or a larger one has a
    /// design.
    [[nodiscard]] std::map<Key, Stage> stages_in_archive(std::uint64_t first) const {
        const Grid& grid = study_.grid();
        const Point point = with_weight(study_, archive_, grid.point(first));
        std::map<Key, Stage> stages;
        for (std::size_t index = 0; index < grid.controllers().size(); ++index) {
            const Controller& design = grid.controllers()[index];
            if (awaits_search(study_, task_at(point, Quantity::design, index)) &&
                grid.is_requested(point, design)) {
                Stage& stage = stages[{first, design.actuators()}];
                stage.total = design.sensors();
                if (!read_design(study_, archive_, point, index).is_missing()) {
                    stage.done = design.sensors();
                }
            }
        }
        const std::vector<std::uint64_t> points = searched_together(study_, point);
        for (auto& [key, stage] : stages) {
            stage.seconds_done = guess_search_seconds(study_, points, 1, stage.done);
            stage.seconds = guess_search_seconds(study_, points, 1, stage.total);
        }
        return stages;
    }

    /// Starts the searches that wait with this first point, once all their points have a weight.
    void start_if_weighted(std::uint64_t first, std::vector<Assignment>& assignments) {
        if (!waiting_.contains(first)) {
            return;
        }
        const auto indices = searched_together(study_, study_.grid().point(first));
        std::vector<Point> points;
        std::map<std::uint64_t, double> weights;
        for (const std::uint64_t index : indices) {
            if (!read_weight(study_, archive_, study_.grid().point(index)).has_value()) {
                return;
            }
            points.push_back(with_weight(study_, archive_, study_.grid().point(index)));
            weights[index] = points.back().weight();
        }
        waiting_.erase(first);
        std::map<Key, Stage> stages = stages_in_archive(first);
        for (auto& [key, designs] : missing_designs(points)) {
            const auto place =
                searches_.emplace(key, Search{study_, indices, weights, std::move(designs)}).first;
            for (Search& search = place->second; const std::uint64_t point : indices) {
                const Task start = search.own_task(Quantity::search_start, point);
                search.read(point, archive_(subject_of(study_, start)));
            }
            place->second.counted = stages[key];
            advance(place, assignments, true);
        }
    }

    [[nodiscard]] std::map<Key, std::deque<Task>> missing_designs(
        const std::vector<Point>& points) const {
        std::map<Key, std::deque<Task>> by_search;
        const std::vector<Controller>& controllers = study_.grid().controllers();
        for (std::size_t index = 0; index < controllers.size(); ++index) {
            for (const Point& point : points) {
                if (awaits_search(study_, task_at(point, Quantity::design, index)) &&
                    study_.grid().is_requested(point, controllers[index]) &&
                    read_design(study_, archive_, point, index).is_missing()) {
                    const Task design = design_task(study_, archive_, point, index);
                    by_search[key_of(design)].push_back(design);
                }
            }
        }
        return by_search;
    }

    /// What a search finds in the archive as it starts is no work of this run, and sets no pace.
    void advance(std::map<Key, Search>::iterator place, std::vector<Assignment>& assignments,
                 bool is_starting = false) {
        Search& search = place->second;
        for (Task& task : search.out > 0 ? std::vector<Task>{} : search.next_tasks()) {
            const double later = task.quantity == Quantity::design ? 0 : search.later_seconds();
            assign(study_, std::move(task), assignments, later);
        }
        const Stage before = std::exchange(search.counted, search.stage());
        const double gained = search.counted.seconds_done - before.seconds_done;
        stage_.done += search.counted.done - before.done;
        if (is_starting) {
            stage_.seconds -= gained;
        } else {
            stage_.seconds_done += gained;
        }
        if (search.designs.empty()) {
            searches_.erase(place);
        }
    }

    Study study_;
    Archive archive_;
    bool searches_sensors_;
    std::uint64_t next_point_ = 0;
    std::set<std::uint64_t> waiting_;  // the first points of searches that lack a weight
    std::map<Key, Search> searches_;
    Stage stage_{"search step"};  // A step settles one count of sensors.
};

}  // namespace

std::unique_ptr<Planner> make_search_planner(const Study& study, const Storage& storage) {
    return std::make_unique<SearchPlanner>(study, storage.archive);
}

}  // namespace sweep::study
