#include "sweep/store/publish.hpp"

#include <algorithm>
#include <map>

#include "simulation_variables.hpp"
#include "snapshot_folder.hpp"
#include "sweep/io/labelled_reader.hpp"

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

void append(std::vector<const io::Axis*>& axes, const Axes& more) {
    for (const io::Axis& axis : more) {
        axes.push_back(&axis);
    }
}

template <class Results>
struct OpenVariable {
    Variable<Results> variable;
    io::ArrayWriter writer;
    std::uint64_t own_cells;

    void write(std::uint64_t row, const Results& results) {
        variable.fill(results, Cells(writer, row * own_cells, own_cells));
    }
};

template <class Results>
using OpenVariables = std::vector<OpenVariable<Results>>;

template <class Results>
void write_all(OpenVariables<Results>& variables, std::uint64_t row, const Results& results) {
    for (auto& variable : variables) {
        variable.write(row, results);
    }
}

template <class Results>
void finish_all(OpenVariables<Results>& variables) {
    for (auto& variable : variables) {
        variable.writer.finish();
    }
}

/// Streams the results into all the variables at once, so that each record is read once.
class Publication {
  public:
    Publication(const study::Study& study, io::GroupWriter& root)
        : study_(&study), root_(&root), list_(study), design_cells_(cell_count(list_.designs)) {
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
            open_simulations(*job.simulate);
        }
    }

    void write_point(const study::Archive& archive, const study::Point& point) {
        write_all(of_points_, point.cell,
                  read_point(*study_, archive, point,
                             [&](const LoopResults& loop) { write_loop(point, loop); }));
        for (std::size_t controller = 0; controller < controllers_.size(); ++controller) {
            write_simulations(archive, point, controller);
        }
    }

    void finish() {
        finish_all(of_loops_);
        finish_all(of_points_);
        finish_all(of_controllers_);
        finish_all(of_runs_);
        finish_all(of_snapshots_);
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
                std::ranges::equal(variable.axes, list_.conditions, {}, &io::Axis::name,
                                   &io::Axis::name)) {
                per_case += " " + variable.spec.name;
            }
        }
        root_->set_attributes({{"axes", axes.substr(1)}, {"case_variables", per_case.substr(1)}});

        io::ArrayWriter kinds = root_->add_array(
            study::flag("selection_kind", "whether the method chooses sensors for each count",
                        std::array{"fixed", "selecting"}, 0),
            {&list_.designs.front()});
        Cells(kinds, 0, list_.designs.front().size())
            .set_all(study_->job().design.methods, &job::Method::takes_count);
        kinds.finish();
    }

    void open_simulations(const job::Simulate& simulate) {
        for (const job::SimulatedController& controller : simulate.controllers) {
            controllers_.labels.push_back(controller.name);
        }
        energies_.values = simulate.energies;
        snapshots_.values = simulate.snapshots;
        SimulationVariables variables =
            list_simulation_variables(simulate, list_.actuator, reasons_);
        of_runs_ = open_all(std::move(variables.of_runs));
        of_controllers_ = open_all(std::move(variables.of_controllers));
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
    [[nodiscard]] std::vector<const io::Axis*> leading_axes(Scope scope) const {
        std::vector<const io::Axis*> axes;
        append(axes, list_.points);
        if (scope == Scope::design) {
            append(axes, list_.designs);
        }
        for (const auto& [from, axis] : {std::pair(Scope::controller, &controllers_),
                                         {Scope::run, &energies_},
                                         {Scope::snapshot, &snapshots_}}) {
            if (scope >= from) {
                axes.push_back(axis);
            }
        }
        return axes;
    }

    template <class Results>
    OpenVariables<Results> open_all(std::vector<Variable<Results>> variables) {
        OpenVariables<Results> opened;
        for (Variable<Results>& variable : variables) {
            std::vector<const io::Axis*> axes = leading_axes(variable.scope);
            // A search makes few of its runs, so each history and slice is stored by itself.
            const bool apart = !variable.axes.empty() && variable.scope >= Scope::run;
            const std::size_t split_axes = apart ? axes.size() : sparse_axes_;
            append(axes, variable.axes);
            io::ArrayWriter writer =
                group(variable.group).add_array(variable.spec, axes, split_axes);
            const std::uint64_t own_cells = cell_count(variable.axes);
            opened.push_back({std::move(variable), std::move(writer), own_cells});
        }
        return opened;
    }

    void write_loop(const study::Point& point, const LoopResults& loop) {
        const study::Controller& controller = study_->grid().controllers()[loop.controller];
        const bool designed = controller.kind == study::Controller::Kind::design;
        const Scope baseline = loop.controller == study::Grid::lqr ? Scope::lqr : Scope::open;
        for (auto& open : of_loops_) {
            const Scope scope = open.variable.scope;
            if (designed && scope == Scope::design) {
                open.write(point.cell * design_cells_ + controller.cell, loop);
            } else if (!designed && scope == baseline) {
                open.write(point.cell, loop);
            }
        }
    }

    void write_simulations(const study::Archive& archive, const study::Point& point,
                           std::size_t controller) {
        const auto results = study::read_simulations(*study_, archive, point, controller);
        const std::uint64_t loop = point.cell * controllers_.size() + controller;
        for (auto& open : of_controllers_) {
            open.write(open.variable.scope == Scope::point ? point.cell : loop, results);
        }
        for (std::size_t energy = 0; energy < results.runs.size(); ++energy) {
            const std::uint64_t row = loop * energies_.size() + energy;
            write_all(of_runs_, row, results.runs[energy]);
            write_slices(archive, row, results.runs[energy]);
        }
    }

    /// The first snapshot gives the group its grid.
    void write_slices(const study::Archive& archive, std::uint64_t row, const study::Run& run) {
        for (std::size_t index = 0; index < snapshots_.size(); ++index) {
            const auto snapshot = study::read_snapshot(*study_, archive, run, index);
            if (!snapshot.has_value()) {
                continue;
            }
            if (of_snapshots_.empty()) {
                of_snapshots_ = open_all(list_slices(snapshot.value));
                group("slices").set_attributes(slice_attributes(snapshot.value));
            }
            write_all(of_snapshots_, row * snapshots_.size() + index, snapshot.value);
        }
    }

    const study::Study* study_;
    io::GroupWriter* root_;
    study::VariableList list_;
    std::uint64_t design_cells_;
    std::size_t sparse_axes_ =
        0;  // how many leading axes have cells that the job leaves out wholesale
    io::Axis controllers_{"controller", "controller"};
    io::Axis energies_{"initial_energy", "energy of the optimal perturbation at the start"};
    io::Axis snapshots_{"time", "time"};
    Reasons reasons_;
    std::map<std::string, io::GroupWriter> groups_;
    OpenVariables<study::LoopResults> of_loops_;
    OpenVariables<study::PointResults> of_points_;
    OpenVariables<study::SimulationResults> of_controllers_;
    OpenVariables<study::Run> of_runs_;
    OpenVariables<study::Snapshot> of_snapshots_;
};

void write_attributes(const study::Study& study, const Origin& origin, io::GroupWriter& root) {
    const job::Job& job = study.job();
    root.set_attributes({{"program", "sweep"},
                         {"format_version", format_version},
                         {"job", job.text},
                         {"job_file", job.name},
                         {"tolerance", job.design.tolerance},
                         {"sweep_version", origin.sweep_version},
                         {"library_versions", origin.library_versions},
                         {"journal", origin.journal}});
    root.set_attributes(study.flow().attributes);
}

void write_results(const study::Study& study, const study::Archive& archive,
                   io::GroupWriter& root) {
    Publication publication(study, root);
    for (std::uint64_t index = 0; index < study.grid().point_count(); ++index) {
        publication.write_point(archive, study.grid().point(index));
    }
    publication.finish();
}

}  // namespace

void publish(const study::Study& study, const study::Archive& archive, const Origin& origin,
             const std::filesystem::path& path) {
    io::replace_file(path, [&](const std::filesystem::path& temporary) {
        io::FileWriter file(temporary);
        write_attributes(study, origin, file);
        write_results(study, archive, file);
        file.close();
    });
    publish_snapshots(study, archive, origin.journal, snapshot_folder(path));
}

std::filesystem::path snapshot_folder(const std::filesystem::path& path) {
    std::filesystem::path folder = path;
    if (folder.extension() == ".h5") {
        folder.replace_extension();
    }
    return folder += "-snapshots";
}

std::string journal_of(const std::filesystem::path& path) {
    try {
        return io::FileReader(path).text_attribute("journal").value_or("");
    } catch (const io::ReadError&) {
        return "";
    }
}

}  // namespace sweep::store
