#include "sweep/store/publish.hpp"

#include <algorithm>
#include <deque>
#include <map>

#include "simulation_variables.hpp"

namespace sweep::store {
namespace {

using study::Axes;
using study::LoopResults;

std::uint64_t cell_count(const Axes& axes) {
    std::uint64_t count = 1;
    for (const io::Axis& axis : axes) {
        count *= axis.size();
    }
    return count;
}

/// Fills one row of those of some variables that have this scope.
template <class Results>
using RowWriter = std::function<void(Scope, std::uint64_t row, const Results&)>;

/// Streams the results into all the variables at once, so that each record is read once.
class Publication {
  public:
    Publication(const study::Study& study, const study::Archive& archive, io::GroupWriter& root)
        : study_(&study), archive_(&archive), root_(&root), list_(study) {
        // A full grid lacks at most the corner alpha = beta = 0.
        const job::Job& job = study.job();
        if (job.design.wavenumbers.size() + 1 <
            job.values(job::Axis::alpha).size() * job.values(job::Axis::beta).size()) {
            sparse_axes_ = 2;
        }
        list_statuses();
        describe_contents();
        of_loops_ = open_all(std::move(list_.of_loops));
        of_points_ = open_all(std::move(list_.of_points));
        if (job.simulate) {
            open_simulations(*job.simulate, study::most_samples(study, archive));
        }
    }

    void write() {
        for (std::uint64_t index = 0; index < study_->grid().point_count(); ++index) {
            const study::Point point = study_->grid().point(index);
            const auto visit = std::bind_front(&Publication::write_loop, this, point);
            of_points_(Scope::point, point.cell, read_point(*study_, *archive_, point, visit));
            for (std::size_t controller = 0; controller < controllers_.size(); ++controller) {
                for (std::size_t seed = 0; seed < seeds_.size(); ++seed) {
                    write_simulations(point, controller, seed);
                }
            }
        }
        std::ranges::for_each(writers_, &io::ArrayWriter::finish);
        const std::vector<std::string>& texts = reasons_.texts();
        group("reasons").add_texts(
            "text", "reason",
            study::counting_axis("message", "number of the reason", texts.size(), 0), texts);
    }

  private:
    void list_statuses() {
        list_.add_to_loops("", status_spec("status", "outcome"), list_.conditions,
                           study::each_condition([](const LoopResults& loop, std::size_t at) {
                               return static_cast<double>(loop.status(at).status);
                           }));
        list_.add_to_loops("reasons",
                           study::whole("reason", "entry of text that explains the status", 0),
                           list_.conditions,
                           study::each_condition([this](const LoopResults& loop, std::size_t at) {
                               return reasons_.number_of(loop.status(at));
                           }));
    }

    void describe_contents() {
        std::string axes;
        for (const Axes* set : {&list_.points, &list_.designs, &list_.conditions}) {
            for (const io::Axis& axis : *set) {
                axes += " " + axis.name;
            }
        }
        std::string per_case;
        for (const Variable<LoopResults>& variable : list_.of_loops) {
            if (variable.group.empty() && variable.scope == Scope::design &&
                list_.is_per_condition(variable)) {
                per_case += " " + variable.spec.name;
            }
        }
        root_->set_attributes({{"axes", axes.substr(1)}, {"case_variables", per_case.substr(1)}});

        io::ArrayWriter kinds = root_->add_array(
            study::flag("selection_kind", "whether the method chooses sensors for each count",
                        std::array{"fixed", "selecting"}, 0),
            {list_.designs.front()});
        Cells(kinds, 0, list_.designs.front().size())
            .set_all(study_->job().design.methods, &job::Method::takes_count);
        kinds.finish();
    }

    void open_simulations(const job::Simulate& simulate, std::size_t samples) {
        for (const job::SimulatedController& controller : simulate.controllers) {
            controllers_.labels.push_back(controller.name);
        }
        seeds_.values = simulate.seeds.values;
        sweeps_seed_ = simulate.seeds.in_results;
        energies_.values = simulate.energies;
        snapshots_.values = simulate.snapshots;
        of_runs_ = open_all(list_run_variables(simulate, samples, list_.actuator,
                                               study_->job().flow.walls, reasons_));
        of_controllers_ = open_all(list_controller_variables(simulate, reasons_));
        group("simulation").set_attributes(simulation_attributes(simulate));
    }

    io::GroupWriter& group(const std::string& name) {
        if (name.empty()) {
            return *root_;
        }
        if (!groups_.contains(name)) {
            groups_.emplace(name, root_->add_group(name));
        }
        return groups_.at(name);
    }

    /// The axes before a variable's own.
    [[nodiscard]] Axes leading_axes(Scope scope) const {
        Axes axes = list_.points;
        if (scope == Scope::design) {
            axes.insert(axes.end(), list_.designs.begin(), list_.designs.end());
        }
        for (const auto& [from, axis] : {std::pair(Scope::controller, &controllers_),
                                         {Scope::controller, &seeds_},
                                         {Scope::run, &energies_},
                                         {Scope::snapshot, &snapshots_}}) {
            if (scope >= from && (axis != &seeds_ || sweeps_seed_)) {
                axes.push_back(*axis);
            }
        }
        return axes;
    }

    template <class Results>
    RowWriter<Results> open_all(std::vector<Variable<Results>> variables) {
        const std::size_t first = writers_.size();
        for (const Variable<Results>& variable : variables) {
            Axes axes = leading_axes(variable.scope);
            // A search makes few of its runs, so each history and slice is stored by itself.
            const bool apart = !variable.axes.empty() && variable.scope >= Scope::run;
            const std::size_t split_axes = apart ? axes.size() : sparse_axes_;
            axes.insert(axes.end(), variable.axes.begin(), variable.axes.end());
            writers_.push_back(group(variable.group).add_array(variable.spec, axes, split_axes));
        }
        return [this, first, all = std::move(variables)](Scope scope, std::uint64_t row,
                                                         const Results& results) {
            for (std::size_t index = 0; index < all.size(); ++index) {
                if (all[index].scope == scope) {
                    const std::uint64_t cells = cell_count(all[index].axes);
                    all[index].fill(results, Cells(writers_[first + index], row * cells, cells));
                }
            }
        };
    }

    void write_loop(const study::Point& point, const LoopResults& loop) {
        if (loop.controller > study::Grid::lqr) {
            const std::uint64_t cell = study_->grid().controllers()[loop.controller].cell;
            of_loops_(Scope::design, point.cell * cell_count(list_.designs) + cell, loop);
        } else {
            of_loops_(loop.controller == study::Grid::lqr ? Scope::lqr : Scope::open, point.cell,
                      loop);
        }
    }

    void write_simulations(const study::Point& point, std::size_t controller, std::size_t seed) {
        const auto results = study::read_simulations(*study_, *archive_, point, controller, seed);
        const std::uint64_t loop =
            (point.cell * controllers_.size() + controller) * seeds_.size() + seed;
        of_controllers_(Scope::point, point.cell, results);
        of_controllers_(Scope::controller, loop, results);
        for (std::size_t energy = 0; energy < results.runs.size(); ++energy) {
            const std::uint64_t row = loop * energies_.size() + energy;
            of_runs_(Scope::run, row, results.runs[energy]);
            write_slices(row, results.runs[energy]);
        }
    }

    /// The first snapshot gives the group its grid.
    void write_slices(std::uint64_t row, const study::Run& run) {
        for (std::size_t index = 0; index < snapshots_.size(); ++index) {
            const auto snapshot = study::read_snapshot(*study_, *archive_, run, index);
            if (!snapshot.has_value()) {
                continue;
            }
            if (!of_snapshots_) {
                of_snapshots_ = open_all(list_slices(snapshot.value));
                group("slices").set_attributes(slice_attributes(snapshot.value));
            }
            of_snapshots_(Scope::snapshot, row * snapshots_.size() + index, snapshot.value);
        }
    }

    const study::Study* study_;
    const study::Archive* archive_;
    io::GroupWriter* root_;
    study::VariableList list_;
    std::size_t sparse_axes_ = 0;  // the leading ones, whose cells the job leaves out wholesale
    io::Axis controllers_{"controller", "controller"};
    io::Axis seeds_{"seed", "seed of the noise"};
    bool sweeps_seed_ = false;
    io::Axis energies_{"initial_energy", "energy of the optimal perturbation at the start"};
    io::Axis snapshots_{"time", "time"};
    Reasons reasons_;
    std::map<std::string, io::GroupWriter> groups_;
    std::deque<io::ArrayWriter> writers_;
    RowWriter<study::LoopResults> of_loops_;
    RowWriter<study::PointResults> of_points_;
    RowWriter<study::SimulationResults> of_controllers_;
    RowWriter<study::Run> of_runs_;
    RowWriter<study::Snapshot> of_snapshots_;
};

void write_attributes(const study::Study& study, const Origin& origin, io::GroupWriter& root) {
    const job::Job& job = study.job();
    root.set_attributes({{"program", "sweep"},
                         {"format_version", format_version},
                         {"job", origin.job.text},
                         {"job_file", origin.job.file},
                         {"tolerance", job.design.tolerance},
                         {"objective", std::string(job::objective_names.at(
                                           static_cast<std::size_t>(job.design.objective)))},
                         {"design_delay", job.design.delay},
                         {"design_actuator_lag", job.design.actuator_lag},
                         {"design_sample_time", job.design.sample_time},
                         {"design_calibration", job.design.calibration},
                         {"highest_order", study.grid().values(job::Axis::order).back()},
                         {"journal", origin.journal}});
    root.set_attributes(origin.attributes);
    root.set_attributes(study.flow().attributes);
}

}  // namespace

void publish(const study::Study& study, const study::Archive& archive, const Origin& origin,
             const std::filesystem::path& path, const Staging& staging) {
    const auto write = [&](const std::filesystem::path& temporary) {
        io::FileWriter file(temporary);
        write_attributes(study, origin, file);
        Publication(study, archive, file).write();
        file.close();
    };
    io::replace_file(path, write, staging(path.parent_path()));
    publish_snapshots(study, archive, origin.journal, path, staging);
}

}  // namespace sweep::store
