#include "sweep/study/estimate.hpp"

#include <algorithm>
#include <ctime>
#include <map>
#include <set>

#include "computing/evaluator.hpp"
#include "effort.hpp"
#include "planning/missing_work.hpp"
#include "planning/planners.hpp"
#include "quantities/table.hpp"
#include "sweep/study/worker.hpp"

namespace sweep::study {
namespace {

/// How many points are timed, how many designs of each method, and how many items of each task.
constexpr std::size_t sample_size = 3;
/// Trials differ more, and some end at once.
constexpr std::size_t trial_sample_size = 6;
/// No further point is timed after this much processor time.
constexpr double patience_seconds = 15;

/// The program with its libraries and MPI, before any work.
constexpr double base_bytes = 45e6;
/// Complex matrices of the plant's size that a rank holds to design, and for each condition.
constexpr double design_matrices = 30;
constexpr double condition_matrices = 3;
/// What the journal adds to a record on disk, and what its index takes in memory.
constexpr double frame_bytes = 32;
constexpr double index_bytes = 48;
/// A results file without data, what the perturbations' many variables add to that, and how much
/// of a record's size remains in it.
constexpr double empty_results_bytes = 1.5e5;
constexpr double empty_perturbations_bytes = 4e5;
constexpr double results_share = 0.6;

/// The middles of equal parts of a list.
template <class Item>
std::vector<Item> spread(const std::vector<Item>& items, std::size_t most = sample_size) {
    const std::size_t count = std::min(items.size(), most);
    std::vector<Item> sample;
    for (std::size_t part = 0; part < count; ++part) {
        sample.push_back(items[(2 * part + 1) * items.size() / (2 * count)]);
    }
    return sample;
}

double processor_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

struct Cost {
    double seconds = 0;
    double bytes = 0;
    double records = 0;

    void add(const Cost& other, double times) {
        seconds += times * other.seconds;
        bytes += times * other.bytes;
        records += times * other.records;
    }
};

/// Measures what all the tasks of one point cost, if each design stands for so many orders.
class Sampler {
  public:
    Sampler(const Study& study, const Point& point, double orders)
        : study_(&study), point_(point), orders_(orders), worker_(make_worker(study)) {}

    Cost run() {
        if (study_->chooses_weight()) {
            std::vector<Record> records;
            cost_.seconds += time(task_at(point_, Quantity::control_weight), records);
            const Archive weight = [&](const Subject&) { return std::vector{records[0].payload}; };
            point_ = with_weight(*study_, weight, point_);
        }
        std::map<std::pair<Controller::Kind, std::size_t>, std::vector<Task>> designs;
        for (const Task& task : find_missing_work(*study_, nothing_, point_).tasks) {
            const Controller& controller = study_->grid().controllers()[task.controller];
            if (task.quantity == Quantity::design) {
                designs[{controller.kind, controller.method}].push_back(task);
            } else if (task.quantity != Quantity::control_weight) {
                charge(task, 1);
            }
        }
        for (const auto& [method, tasks] : designs) {
            warm_.erase(Quantity::design);  // Each method has a preparation of its own.
            charge_designs(tasks);
        }
        return cost_;
    }

  private:
    void charge_designs(const std::vector<Task>& tasks) {
        std::vector<Task> sample = spread(tasks);
        if (awaits_search(*study_, tasks.back())) {
            charge_search(tasks.back(), sample);
        }
        const double share = (tasks.back().controller == Grid::lqr ? 1 : orders_) *
                             static_cast<double>(tasks.size()) / static_cast<double>(sample.size());
        for (const Task& task : sample) {
            const Record record = charge(task, share);
            const Archive only_this = [&](const Subject&) { return std::vector{record.payload}; };
            const LoopResults loop = read_loop(*study_, only_this, point_, task.controller);
            if (!loop.design.has_value()) {
                continue;
            }
            MissingWork work;
            add_evaluations(*study_, loop, work);
            for (const Task& evaluation : work.tasks) {
                charge(evaluation, share);
            }
            // About one design of each method is shortlisted.
            for (const StoredResults::Items& stored : loop.quantities) {
                if (follows_verdicts(stored.coverage) && &task == &sample.front()) {
                    const auto served = study_->grid().served_conditions(point_.reynolds());
                    Task check = task_at(point_, stored.quantity, task.controller,
                                         {served.begin(), served.end()});
                    check.design = loop.design.value;
                    charge(check, 1);
                }
            }
        }
    }

    /// Times trials of the search's own seeds, and gives those to the sampled designs as well.
    void charge_search(const Task& last, std::vector<Task>& designs) {
        const Grid& grid = study_->grid();
        const auto counts =
            static_cast<std::uint32_t>(grid.controllers()[last.controller].sensors());
        const double searches = static_cast<double>(grid.controllers().back().series + 1) /
                                static_cast<double>(study_->job().design.methods.size());
        const Record record =
            charge(task_at(point_, Quantity::search_start, last.controller, {counts}), searches);
        const auto start =
            find_result<SearchStart>({record.payload}, Quantity::search_start, counts);
        const TrialCounts trials = guess_trials(*study_, point_, 1, counts);
        const std::vector<Rows> sample = spread(start.value.seeds, trial_sample_size);
        for (const Rows& rows : sample) {
            const double share = searches / static_cast<double>(sample.size());
            Task trial = task_at(point_, Quantity::screening, last.controller);
            trial.sets = {rows};
            charge(trial, share * trials.screenings);
            trial.quantity = Quantity::confirmation;
            charge(trial, share * trials.confirmations);
        }
        for (Task& design : designs) {
            const auto seed = std::ranges::find(
                start.value.seeds, grid.controllers()[design.controller].sensors(), &Rows::size);
            if (seed != start.value.seeds.end()) {
                design.sets = {*seed};
            }
        }
    }

    /// Runs some of the task's items, and counts the whole task so many times.
    Record charge(Task task, double times) {
        const QuantityEntry& entry = entry_of(task.quantity);
        const bool slow = entry.coverage(*study_) == Coverage::design_condition;
        if (slow && known_.contains(task.quantity)) {
            cost_.add(known_[task.quantity], times);
            return {};
        }
        const std::size_t items = task.items.size();
        const bool first =
            !slow && task.controller != Grid::open && warm_.insert(task.quantity).second;
        const bool first_of_plant = entry.owner == Owner::plant;
        if ((first || first_of_plant) && items > sample_size) {
            charge_preparation(task);
        }
        task.items = spread(task.items);
        const double scale = static_cast<double>(items) / static_cast<double>(task.items.size());

        std::vector<Record> records;
        Cost cost{.seconds = scale * time(task, records)};
        // The first task of a kind also fills the caches, which a second run tells apart.
        if (first) {
            const double warm_seconds = scale * time(task, records);
            setup_seconds_[task.quantity] = std::max(cost.seconds - warm_seconds, 0.0);
            cost_.seconds += setup_seconds_[task.quantity];
            cost.seconds = warm_seconds;
        }
        const std::size_t kept = kept_conditions(study_->flow().states(point_));
        if (items > kept) {
            const double missed = static_cast<double>(items - kept) / static_cast<double>(items);
            cost.seconds += missed * setup_seconds_[task.quantity];
        }
        const Effort effort = guess_effort(*study_, point_, task.quantity);
        for (const Record& record : records) {
            cost.records += std::ceil(static_cast<double>(items) /
                                      static_cast<double>(items_per_task(*study_, effort)));
            cost.bytes += scale * static_cast<double>(record.payload.size());
        }
        known_[task.quantity] = cost;
        cost_.add(cost, times);
        return records.front();
    }

    /// What a task does once, such as an LQR, must not be scaled up with its items.
    void charge_preparation(Task task) {
        std::vector<Record> records;
        task.items.resize(1);
        cost_.seconds += time(task, records);
    }

    double time(const Task& task, std::vector<Record>& records) {
        const double start = processor_seconds();
        records = worker_(encode(task));
        return processor_seconds() - start;
    }

    const Study* study_;
    Point point_;
    double orders_;
    engine::Worker worker_;
    Archive nothing_ = [](const Subject&) { return std::vector<std::string>{}; };
    std::set<Quantity> warm_;
    std::map<Quantity, double> setup_seconds_;
    std::map<Quantity, Cost> known_;
    Cost cost_;
};

Cost sampled_cost(const Study& study, double orders) {
    const Grid& grid = study.grid();
    const auto size_of = [&](std::uint64_t index) {
        return guess_effort(study, grid.point(index), Quantity::design).per_item;
    };
    Cost sampled;
    double sampled_size = 0;
    const double start = processor_seconds();
    const std::uint64_t count = std::min<std::uint64_t>(grid.point_count(), sample_size);
    for (std::uint64_t part = 0; part < count; ++part) {
        const std::uint64_t index = (2 * part + 1) * grid.point_count() / (2 * count);
        sampled.add(Sampler(study, grid.point(index), orders).run(), 1);
        sampled_size += size_of(index);
        if (part + 1 == count || processor_seconds() - start > patience_seconds) {
            const double points = static_cast<double>(grid.point_count());
            sampled.bytes *= points / static_cast<double>(part + 1);
            sampled.records *= points / static_cast<double>(part + 1);
            break;
        }
    }
    double total_size = 0;
    for (std::uint64_t index = 0; index < grid.point_count(); ++index) {
        total_size += size_of(index);
    }
    sampled.seconds *= total_size / sampled_size;
    return sampled;
}

/// One tuning takes too long to be timed, so static gains of least cost stand in for the rest.
Cost total_cost(const Study& study) {
    const Grid& grid = study.grid();
    const std::vector<double>& orders = grid.values(Axis::order);
    if (!study.job().design.is_tuned(orders.back())) {
        return sampled_cost(study, 1);
    }
    Cost cost = sampled_cost(study.without_tuning(), static_cast<double>(orders.size()));
    const double unit = measure_unit();
    for (std::uint64_t index = 0; index < grid.point_count(); ++index) {
        const Point point = grid.point(index);
        for (const Controller& controller : grid.controllers()) {
            if (grid.is_requested(point, controller)) {
                cost.seconds += unit * guess_tuning_units(study, point, controller);
            }
        }
    }
    return cost;
}

double worker_bytes(const Study& study) {
    const Grid& grid = study.grid();
    const std::size_t most_states = study.flow().states(grid.largest_point());
    const auto states = static_cast<double>(most_states);
    const auto conditions =
        static_cast<double>(std::min(grid.condition_count(), kept_conditions(most_states)));
    const double matrices = design_matrices + condition_matrices * conditions;
    return base_bytes + guess_shared_searches(study).bytes +
           2 * static_cast<double>(study.pack().size()) +
           matrices * states * states * sizeof(std::complex<double>);
}

}  // namespace

Estimate estimate(const Study& study) {
    const Storage empty{[](const Subject&) { return std::vector<std::string>{}; }};
    const Cost cost = total_cost(study);
    const double worker = worker_bytes(study);
    Estimate result{
        .cases = make_case_planner(study, empty)->counts().front().total(),
        .core_seconds = cost.seconds,
        .worker_bytes = worker,
        .master_bytes = worker + index_bytes * cost.records,
        .results_bytes = empty_results_bytes + results_share * cost.bytes +
                         (study.job().is_on("save.perturbations") ? empty_perturbations_bytes : 0),
        .journal_bytes = cost.bytes + frame_bytes * cost.records};
    if (study.job().simulate) {
        add_simulations(study, result);
    }
    return result;
}

}  // namespace sweep::study
