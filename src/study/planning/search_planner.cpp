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
        if (chosen.empty()) {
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
        const TrialCounts trials =
            guess_trials(study, point, settled + 1, count_of(designs.back()));
        return (trials.screenings * guess_effort(study, point, Quantity::screening).per_item +
                trials.confirmations * guess_effort(study, point, Quantity::confirmation).per_item +
                guess_simulation_seconds(study, point, designs.back().controller)) *
               static_cast<double>(points.size()) / static_cast<double>(out);
    }
};

class SearchPlanner final : public Planner {
  public:
    SearchPlanner(Study study, Archive archive)
        : study_(std::move(study)),
          archive_(std::move(archive)),
          searches_sensors_(std::ranges::count(study_.job().design.methods, job::Selection::search,
                                               &job::Method::selection) > 0) {}

    std::vector<Assignment> draw() override {
        std::vector<Assignment> assignments;
        for (; assignments.empty() && next_point_ < study_.grid().point_count(); ++next_point_) {
            if (searches_sensors_ &&
                searched_together(study_, study_.grid().point(next_point_)).front() ==
                    next_point_) {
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
            advance(search, assignments);
        } else if (quantity == Quantity::control_weight) {
            start_if_weighted(key_of(decode<Task>(input)).first, assignments);
        }
        return assignments;
    }

  private:
    using Key = std::pair<std::uint64_t, std::size_t>;  // the first point, and the actuators

    [[nodiscard]] Key key_of(const Task& task) const {
        return {searched_together(study_, study_.grid().point(task.point)).front(),
                study_.grid().controllers()[task.controller].actuators()};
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
        for (auto& [key, designs] : missing_designs(points)) {
            const auto place =
                searches_.emplace(key, Search{study_, indices, weights, std::move(designs)}).first;
            for (Search& search = place->second; const std::uint64_t point : indices) {
                const Task start = search.own_task(Quantity::search_start, point);
                search.read(point, archive_(subject_of(study_, start)));
            }
            advance(place, assignments);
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

    void advance(std::map<Key, Search>::iterator place, std::vector<Assignment>& assignments) {
        Search& search = place->second;
        if (search.out > 0) {
            return;
        }
        for (Task& task : search.next_tasks()) {
            const double later = task.quantity == Quantity::design ? 0 : search.later_seconds();
            assign(study_, std::move(task), assignments, later);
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
};

}  // namespace

std::unique_ptr<Planner> make_search_planner(const Study& study, const Storage& storage) {
    return std::make_unique<SearchPlanner>(study, storage.archive);
}

}  // namespace sweep::study
