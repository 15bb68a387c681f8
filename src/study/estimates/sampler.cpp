#include "sampler.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "computing/evaluator.hpp"
#include "effort.hpp"
#include "planning/missing_work.hpp"
#include "planning/planners.hpp"
#include "quantities/table.hpp"
#include "stand_in.hpp"
#include "sweep/study/worker.hpp"
#include "time_limit.hpp"

namespace sweep::study {
namespace {

/// How many points are timed, how many designs of each method, and how many items of each task.
constexpr std::size_t sample_size = 3;
/// Trials differ more, and some end at once.
constexpr std::size_t trial_sample_size = 6;
/// Of processor time. What has not been timed by then is guessed.
constexpr double patience_seconds = 4;
/// Of an item that was not timed: a few numbers, or a history.
constexpr double item_bytes = 60;
constexpr double history_bytes = 8e3;

/// The middles of equal parts of the numbers from 0 to `size`.
std::vector<std::uint32_t> spread(std::uint64_t size, std::uint64_t most = sample_size) {
    std::vector<std::uint32_t> sample(std::min(size, most));
    for (std::uint64_t part = 0; part < sample.size(); ++part) {
        sample[part] = static_cast<std::uint32_t>((2 * part + 1) * size / (2 * sample.size()));
    }
    return sample;
}

bool grows_with_states(const Task& task) {
    return task.quantity == Quantity::perturbation || task.quantity == Quantity::ranking ||
           task.quantity == Quantity::hankel_values ||
           (task.quantity == Quantity::design && task.controller == Grid::lqr);
}

/// A task of the stand-in, which speaks for `times` tasks of the study with `items` items each.
struct Probe {
    Task task;
    double times = 1;
    double items = 1;
    bool can_run = true;
};

/// Measures what all the tasks of one point cost.
class Sampler {
  public:
    Sampler(const Study& study, const Study& stand_in, const Point& point, double deadline)
        : study_(&study),
          stand_in_(&stand_in),
          point_(point),
          deadline_(deadline),
          worker_(make_worker(stand_in)) {}

    Cost run() {
        if (study_->chooses_weight()) {
            const auto weight = find_result<Number>(
                charge({task_at(point_, Quantity::control_weight)}), Quantity::control_weight, 0);
            point_[Axis::control_weight] = weight.has_value() ? weight.value.value : 1;
        }
        charge_loop({task_at(point_, Quantity::design, Grid::open)}, false);
        const Grid& grid = study_->grid();
        std::map<std::pair<LoopKind, std::size_t>, std::vector<const Controller*>> methods;
        for (const Controller& controller : std::span(grid.controllers()).subspan(Grid::lqr)) {
            if (grid.is_requested(point_, controller)) {
                methods[{controller.kind, controller.method}].push_back(&controller);
            }
        }
        for (const auto& [method, designs] : methods) {
            warm_.erase(Quantity::design);  // Each method has a preparation of its own.
            charge_designs(designs);
        }
        // The designs are the most, so they speak for the baselines too.
        std::for_each(histories_.rbegin(), histories_.rend(),
                      [&](const Probe& probe) { charge(probe); });
        charge_analysis();
        return cost_;
    }

  private:
    struct Timing {
        double seconds = 0;  // of an item, like the next two
        double bytes = 0;
        double setup_seconds = 0;
    };

    [[nodiscard]] Probe design_probe(const Controller& design) const {
        const Grid& grid = stand_in_->grid();
        const bool takes_count = design.kind == LoopKind::output_feedback &&
                                 study_->job().design.methods[design.method].takes_count;
        const auto same = std::ranges::find_if(grid.controllers(), [&](const Controller& one) {
            return one.kind == design.kind && one.method == design.method &&
                   one.actuators() == design.actuators() &&
                   (!takes_count || one.sensors() == design.sensors());
        });
        return {.task = task_at(point_, Quantity::design, same - grid.controllers().begin()),
                .can_run = !takes_count || same->sensors() <= grid.library(point_, *same).size()};
    }

    void charge_designs(const std::vector<const Controller*>& designs) {
        const Probe last = design_probe(*designs.back());
        const bool searches = awaits_search(*stand_in_, last.task);
        const std::vector<Rows> seeds = searches ? charge_search(last) : std::vector<Rows>{};
        const std::vector<std::uint32_t> sample = spread(designs.size());
        for (const std::uint32_t index : sample) {
            Probe probe = design_probe(*designs[index]);
            probe.times = static_cast<double>(designs.size()) / static_cast<double>(sample.size());
            const auto seed = std::ranges::find(seeds, designs[index]->sensors(), &Rows::size);
            if (seed != seeds.end()) {
                probe.task.sets = {*seed};
            }
            probe.can_run = probe.can_run && (!searches || seed != seeds.end());
            const Result<Design> design = designs[index]->design(
                find_result<DesignRecord>(charge(probe), Quantity::design, 0));
            if (design.status != Status::no_stabilising_gain || size_ratio() > 1) {
                probe.task.design = design.value;
                probe.can_run = design.has_value();
                charge_loop(probe, index == sample.front());
            }
        }
    }

    /// About one design of each method is shortlisted.
    void charge_loop(const Probe& design, bool is_shortlisted) {
        const Grid& grid = study_->grid();
        const std::size_t controller = design.task.controller;
        for (const QuantityEntry& entry : quantity_table()) {
            const Coverage coverage = entry.coverage(*study_);
            if (entry.owner != Owner::loop || coverage == Coverage::none ||
                (entry.needs_sensors && controller <= Grid::lqr) ||
                !is_computed_at(*study_, point_, entry.code, controller)) {
                continue;
            }
            const auto own = static_cast<std::uint32_t>(grid.design_condition(point_));
            Probe probe{task_at(point_, entry.code, controller, {own}), design.times, 1,
                        design.can_run};
            probe.task.design = design.task.design;
            if (coverage == Coverage::design_condition) {
                histories_.push_back(probe);
            } else if (coverage == Coverage::all) {
                probe.task.items = spread(grid.condition_count());
                std::erase_if(probe.task.items, [&](std::uint32_t at) {
                    return !grid.is_requested(point_, grid.condition(at));
                });
                probe.items = static_cast<double>(grid.requested_conditions(point_));
                charge(probe);
            } else if (is_shortlisted) {
                const std::vector<std::size_t> served = grid.served_conditions(point_.reynolds());
                probe.task.items = spread(served.size());
                for (std::uint32_t& item : probe.task.items) {
                    item = static_cast<std::uint32_t>(served[item]);
                }
                probe.times = 1;
                probe.items = static_cast<double>(served.size());
                charge(probe);
            }
        }
    }

    /// Times trials of the search's own seeds, which it returns for the sampled designs.
    std::vector<Rows> charge_search(Probe probe) {
        const auto counts = static_cast<std::uint32_t>(
            stand_in_->grid().controllers()[probe.task.controller].sensors());
        const auto searches =
            static_cast<double>(study_->job().values(Axis::actuator_count).size());
        probe.task = task_at(point_, Quantity::search_start, probe.task.controller, {counts});
        probe.times = searches;
        std::vector<Rows> seeds =
            find_result<SearchStart>(charge(probe), Quantity::search_start, counts).value.seeds;
        probe.can_run = !seeds.empty();
        seeds.resize(std::max<std::size_t>(seeds.size(), 1));
        const TrialCounts trials = guess_trials(*study_, point_, 1, counts);
        const std::vector<std::uint32_t> sample = spread(seeds.size(), trial_sample_size);
        for (const std::uint32_t index : sample) {
            for (const auto& [quantity, count] :
                 {std::pair(Quantity::screening, trials.screenings),
                  std::pair(Quantity::confirmation, trials.confirmations)}) {
                probe.task = task_at(point_, quantity, probe.task.controller);
                probe.task.sets = {seeds[index]};
                probe.times = searches * count / static_cast<double>(sample.size());
                charge(probe);
            }
        }
        return seeds;
    }

    void charge_analysis() {
        for (const QuantityEntry& entry : quantity_table()) {
            if (entry.owner != Owner::loop && entry.code != Quantity::control_weight &&
                entry.coverage(*study_) != Coverage::none &&
                is_computed_at(*study_, point_, entry.code, Grid::open)) {
                const std::size_t items = entry.count_items ? entry.count_items(*study_) : 1;
                charge(
                    {task_at(point_, entry.code, 0, spread(items)), 1, static_cast<double>(items)});
            }
        }
    }

    /// Adds what the probe speaks for to the cost. Returns its payload, if it was run.
    std::vector<std::string> charge(const Probe& probe) {
        const Quantity quantity = probe.task.quantity;
        const bool is_history = entry_of(quantity).coverage(*study_) == Coverage::design_condition;
        std::vector<std::string> payloads;
        double once = 0;
        if (probe.can_run && !probe.task.items.empty() &&
            !(is_history && timings_.contains(quantity))) {
            once = measure(probe, payloads);
        }
        const Effort small = guess_effort(*stand_in_, point_, quantity);
        const Effort effort = guess_effort(*study_, point_, quantity);
        // No other design speaks for one that searches for its actuators.
        const bool is_untimed =
            quantity == Quantity::design && payloads.empty() &&
            stand_in_->searches_actuators(stand_in_->grid().controllers()[probe.task.controller]);
        const Timing timing =
            timings_.contains(quantity) && !is_untimed
                ? timings_[quantity]
                : Timing{guess_item_seconds(*stand_in_, point_, quantity, probe.task.controller),
                         is_history ? history_bytes : item_bytes};
        // Conditions that a worker cannot keep ready are set up again for each loop.
        const double missed = std::max(
            probe.items - static_cast<double>(kept_conditions(study_->flow().states(point_))), 0.0);
        cost_.seconds +=
            effort.per_item / small.per_item *
            (once + probe.times * (probe.items * timing.seconds + missed * timing.setup_seconds));
        cost_.bytes += probe.times * probe.items * timing.bytes *
                       (grows_with_states(probe.task) ? size_ratio() : 1);
        cost_.records +=
            probe.times *
            std::ceil(probe.items / static_cast<double>(items_per_task(*study_, effort)));
        return payloads;
    }

    /// Sets the timing of the probe's quantity, unless the time is up or the stand-in fails.
    /// Returns the seconds that the point takes besides, however many such tasks it has.
    double measure(const Probe& probe, std::vector<std::string>& payloads) {
        const Task& task = probe.task;
        const auto count = static_cast<double>(task.items.size());
        const bool is_first =
            task.controller != Grid::open &&
            entry_of(task.quantity).coverage(*study_) != Coverage::design_condition &&
            warm_.insert(task.quantity).second;
        double once = 0;
        // What a task does once, such as an LQR, must not be scaled up with its items.
        if ((is_first || entry_of(task.quantity).owner == Owner::plant) && probe.items > count) {
            Task shortest = task;
            shortest.items.resize(1);
            once = time(shortest, payloads);
        }
        const double cold = time(task, payloads);
        if (payloads.empty()) {
            return once + cold;
        }
        Timing& timing = timings_[task.quantity];
        timing.seconds = cold / count;
        timing.bytes = static_cast<double>(payloads.front().size()) / count;
        // The first task of a kind also fills the caches, which a second run tells apart. That is
        // worth its time only if the study has at least as much again.
        if (std::vector<std::string> again; is_first && probe.times * probe.items >= 2 * count) {
            const double warm = time(task, again);
            timing.seconds = again.empty() ? timing.seconds : warm / count;
            timing.setup_seconds = std::max(cold / count - timing.seconds, 0.0);
            once += probe.items * timing.setup_seconds;
        }
        return once;
    }

    double time(const Task& task, std::vector<std::string>& payloads) {
        const double start = processor_seconds();
        std::string payload;
        const bool ended =
            finish_by(deadline_, [&] { payload = worker_(encode(task)).front().payload; });
        payloads.assign(ended && failures_in(payload).empty() ? 1 : 0, payload);
        return processor_seconds() - start;
    }

    [[nodiscard]] double size_ratio() const {
        return static_cast<double>(study_->flow().states(point_)) /
               static_cast<double>(stand_in_->flow().states(point_));
    }

    const Study* study_;
    const Study* stand_in_;
    Point point_;
    double deadline_;
    engine::Worker worker_;
    std::set<Quantity> warm_;
    std::map<Quantity, Timing> timings_;  // the latest, on the stand-in
    std::vector<Probe> histories_;        // They are slow, so they wait, and one speaks for all.
    Cost cost_;
};

}  // namespace

Cost sample_cost(const Study& study) {
    const Grid& grid = study.grid();
    const Study stand_in = make_stand_in(study);
    const auto size_of = [&](const Point& point) {
        return guess_effort(study, point, Quantity::design).per_item;
    };
    // Averages keep no constraint, so nothing is learnt from timing them.
    const bool is_alike = guess_bound_states(study) == 0 ||
                          stand_in.plants().front().states == study.plants().front().states;
    const double patience = is_alike ? patience_seconds : 0;
    Cost sum;
    double points = 0;
    double size = 0;
    const double start = processor_seconds();
    for (const std::uint32_t index : spread(grid.point_count())) {
        const Cost cost = Sampler(study, stand_in, grid.point(index), start + patience).run();
        if (points > 0 && processor_seconds() - start > patience) {
            break;  // It is partly a guess, which the earlier points make better.
        }
        sum = {sum.seconds + cost.seconds, sum.bytes + cost.bytes, sum.records + cost.records};
        size += size_of(grid.point(index));
        ++points;
        if ((processor_seconds() - start) * (points + 1) / points > patience) {
            break;
        }
    }
    double total_size = 0;
    for (const auto& [point, count] : grid.kinds_of_points()) {
        total_size += static_cast<double>(count) * size_of(point);
    }
    const double times = static_cast<double>(grid.point_count()) / points;
    return {std::max(sum.seconds * total_size / size, processor_seconds() - start),
            sum.bytes * times, sum.records * times};
}

}  // namespace sweep::study
