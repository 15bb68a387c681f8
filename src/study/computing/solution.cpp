#include "sweep/study/solution.hpp"

#include <fmt/format.h>

#include <deque>

#include "designer.hpp"
#include "quantities/table.hpp"
#include "sweep/study/export.hpp"
#include "sweep/study/planner.hpp"
#include "sweep/study/worker.hpp"

namespace sweep::study {
namespace {

constexpr std::size_t only_design = Grid::lqr + 1;

/// Words the tasks, and while it lives the tunings of this thread. It gives counts, and no guesses.
class Narration {
  public:
    Narration(const Study& study, const Narrator& narrate)
        : study_(&study),
          narrate_(&narrate),
          outer_(std::exchange(control::tuning_watcher, &watch_)) {}
    Narration(const Narration&) = delete;
    Narration& operator=(const Narration&) = delete;
    ~Narration() { control::tuning_watcher = outer_; }

    void begin(const Task& task, const Planner& planner) {
        const QuantityEntry& entry = entry_of(task.quantity);
        if (entry.owner == Owner::search) {
            const Stage search = planner.stages().back();
            (*narrate_)(fmt::format("searching for sensor {} of {}; sets tried: {}",
                                    search.done + 1, search.total, sets_));
            sets_ += task.sets.size();
        } else {
            const bool is_open = entry.owner == Owner::loop && task.controller == Grid::open;
            (*narrate_)(fmt::format("computing the {}{}", entry.name,
                                    task.controller == Grid::lqr ? " of LQR"
                                    : is_open                    ? " without control"
                                                                 : ""));
        }
    }

  private:
    void tune(arma::uword order) {
        const double last = study_->grid().values(Axis::order).back();
        (*narrate_)(fmt::format("tuning{}; controllers tried: {}",
                                last > 0 ? fmt::format(" at order {} of {:.0f}", order, last) : "",
                                controllers_++));
    }

    const Study* study_;
    const Narrator* narrate_;
    std::function<void(arma::uword)> watch_ = std::bind_front(&Narration::tune, this);
    const std::function<void(arma::uword)>* outer_;
    std::size_t sets_ = 0;
    std::size_t controllers_ = 0;
};

/// Does the tasks that `wanted` accepts, and so none that only the others would release.
Archive compute_in_memory(const Study& study, const std::function<bool(const Task&)>& wanted,
                          const Narrator& narrate, std::vector<std::string>& failures) {
    const auto payloads = std::make_shared<std::map<Subject, std::vector<std::string>>>();
    Archive archive = [payloads](const Subject& subject) { return (*payloads)[subject]; };
    const auto report = [&](const std::string& failure) { failures.push_back(failure); };
    const auto planner = make_planner(study, {.archive = archive, .report_failure = report});
    const engine::Worker worker = make_worker(study);
    Narration narration(study, narrate);
    std::deque<Assignment> queue;
    const auto enqueue = [&](const std::vector<Assignment>& more) {
        queue.insert(queue.end(), more.begin(), more.end());
    };
    for (enqueue(planner->draw()); !queue.empty(); enqueue(planner->draw())) {
        const std::string input = std::move(queue.front().input);
        queue.pop_front();
        if (const auto task = decode<Task>(input); wanted(task)) {
            narration.begin(task, *planner);
            const std::vector<Record> records = worker(input);
            for (const Record& record : records) {
                (*payloads)[record.subject].push_back(record.payload);
            }
            enqueue(planner->finished(input, records));
        }
    }
    return archive;
}

/// Adds the variables of that scope, less a suffix to their names.
void add_variables(const VariableList& list, Scope scope, const LoopResults& loop,
                   std::string_view suffix, Solution& solution) {
    const Grid& grid = list.study.grid();
    for (const Variable<LoopResults>& variable : list.of_loops) {
        const bool per_condition = list.is_per_condition(variable);
        if (variable.scope != scope || !(per_condition || variable.axes.empty())) {
            continue;
        }
        std::vector<double> cells(grid.condition_count(), absent);
        variable.fill(loop, Cells([&](std::uint64_t at, double value) { cells[at] = value; }, 0,
                                  cells.size()));
        const std::string& name = variable.spec.name;
        std::vector<double>& values =
            solution.variables[name.substr(0, name.size() - suffix.size())];
        for (const std::size_t at : per_condition ? grid.served_conditions(grid.point(0).reynolds())
                                                  : std::vector<std::size_t>{0}) {
            values.push_back(cells[at]);
        }
    }
}

ResultStatus first_doubt(const Grid& grid, const LoopResults& loop) {
    for (const std::size_t at : grid.served_conditions(loop.point.reynolds())) {
        if (ResultStatus status = loop.status(at); status.status != Status::ok) {
            return status;
        }
    }
    return {Status::ok};
}

}  // namespace

Solution solve_plant(const Study& study, const Narrator& /*narrate*/) {
    Solution solution{{Status::ok}};
    Design design;
    solution.sensors = design.sensors = layout_sensors(study.job().design.methods.at(0));
    const Point point = study.grid().point(0);
    io::WordLists unused;
    study.flow().plants_at(point)->add_to_export(design, point.reynolds(), solution.matrices,
                                                 unused);
    return solution;
}

Solution solve_sensors(const Study& study, const Narrator& narrate) {
    Solution solution{{Status::ok}, check_plants(study).warnings};
    const Controller& controller = study.grid().controllers()[only_design];
    const job::Selection selection = study.job().design.methods[controller.method].selection;
    const bool searches = selection == job::Selection::search;
    const Archive archive = compute_in_memory(
        study,
        [&](const Task& task) {
            return task.quantity == Quantity::control_weight
                       ? selection != job::Selection::balanced
                       : searches && entry_of(task.quantity).owner != Owner::loop;
        },
        narrate, solution.warnings);
    const Point point = with_weight(study, archive, study.grid().point(0));
    const Result<Design> design = read_design(study, archive, point, only_design);
    if (searches || design.status == Status::failed) {
        solution.status = design;
        solution.sensors = design.value.sensors;
    } else {
        narrate("choosing the sensors");
        const std::unique_ptr<PlantFamily> plants = study.flow().plants_at(point);
        solution.sensors =
            Designer(study, *plants, point).sensors(controller, all_actuators(study), {});
    }
    return solution;
}

Solution solve_design(const Study& study, const Narrator& narrate) {
    Solution solution{{}, check_plants(study).warnings};
    const bool has_margins = study.job().is_on("evaluate.margins");
    const auto is_wanted = [&](const Task& task) {
        return has_margins ||
               (task.quantity != Quantity::margins && task.quantity != Quantity::sensor_lost);
    };
    const Archive archive = compute_in_memory(study, is_wanted, narrate, solution.warnings);
    const Point point = with_weight(study, archive, study.grid().point(0));
    const VariableList list(study);
    const PointResults results = read_point(study, archive, point, [&](const LoopResults& loop) {
        if (loop.controller != only_design) {
            return;
        }
        add_variables(list, Scope::design, loop, "", solution);
        add_variables(list, Scope::lqr, *loop.lqr, "", solution);
        add_variables(list, Scope::open, *loop.open, "", solution);
        solution.status = first_doubt(study.grid(), loop);
        solution.sensors = loop.design.value.sensors;
        if (!loop.lqr->design.has_value()) {
            solution.status = loop.lqr->design;
        } else if (loop.design.has_value()) {
            io::WordLists unused;
            solution.matrices =
                export_matrices(study, point, loop.design.value, loop.lqr->design.value, unused);
        }
    });
    for (const Variable<PointResults>& variable : list.of_points) {
        if (variable.axes.empty()) {
            std::vector<double>& values = solution.variables[variable.spec.name] = {absent};
            variable.fill(results,
                          Cells([&](std::uint64_t, double value) { values = {value}; }, 0, 1));
        }
    }
    return solution;
}

Solution solve_baseline(const Study& study, bool is_lqr, const Narrator& narrate) {
    const std::size_t controller = is_lqr ? Grid::lqr : Grid::open;
    Solution solution{{}, is_lqr ? check_plants(study).warnings : std::vector<std::string>{}};
    const Archive archive = compute_in_memory(
        study,
        [&](const Task& task) {
            return entry_of(task.quantity).owner == Owner::plant
                       ? is_lqr && task.quantity == Quantity::control_weight
                       : task.controller == controller;
        },
        narrate, solution.warnings);
    const LoopResults loop = read_loop(study, archive, study.grid().point(0), controller);
    add_variables(VariableList(study), is_lqr ? Scope::lqr : Scope::open, loop,
                  is_lqr ? "_lqr" : "_open", solution);
    solution.variables["control_weight"] = {is_lqr ? used_weight(study, loop.point) : absent};
    solution.status = first_doubt(study.grid(), loop);
    return solution;
}

}  // namespace sweep::study
