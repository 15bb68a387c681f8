#include "sweep/store/publish.hpp"

#include <map>

#include "simulation_variables.hpp"
#include "snapshot_folder.hpp"
#include "sweep/io/labelled_reader.hpp"

namespace sweep::store {
namespace {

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
        : study_(&study), root_(&root), axes_(study), design_cells_(cell_count(axes_.design)) {
        Variables variables = list_variables(study.job(), axes_, reasons_);
        of_loops_ = open_all(std::move(variables.of_loops));
        of_plants_ = open_all(std::move(variables.of_plants));
        if (const auto& simulate = study.job().simulate) {
            SimulationVariables more = list_simulation_variables(*simulate, axes_, reasons_);
            of_runs_ = open_all(std::move(more.of_runs));
            of_controllers_ = open_all(std::move(more.of_controllers));
            write_simulation_attributes(*simulate, group("simulation"));
        }
    }

    void write_point(const study::Archive& archive, const study::Point& point) {
        for_each_loop(*study_, archive, point,
                      [&](const study::LoopResults& loop) { write_loop(point, loop); });
        write_all(of_plants_, point.cell, read_plant(*study_, archive, point));
        if (study_->job().simulate) {
            for (std::size_t controller = 0; controller < axes_.run.front().size(); ++controller) {
                write_simulations(archive, point, controller);
            }
        }
    }

    void finish() {
        finish_all(of_loops_);
        finish_all(of_plants_);
        finish_all(of_controllers_);
        finish_all(of_runs_);
        finish_all(of_snapshots_);
        const std::vector<std::string>& texts = reasons_.texts();
        group("reasons").add_texts(
            "text", "reason", counting_axis("message", "number of the reason", texts.size(), 0),
            texts);
    }

  private:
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
        append(axes, axes_.point);
        if (scope == Scope::design) {
            append(axes, axes_.design);
        } else if (scope == Scope::selection) {
            axes.push_back(&axes_.design.front());
        } else if (scope == Scope::controller) {
            axes.push_back(&axes_.run.front());
        } else if (scope == Scope::run || scope == Scope::snapshot) {
            append(axes, axes_.run);
        }
        if (scope == Scope::snapshot) {
            axes.push_back(&axes_.snapshot);
        }
        return axes;
    }

    template <class Results>
    OpenVariables<Results> open_all(std::vector<Variable<Results>> variables) {
        OpenVariables<Results> opened;
        for (Variable<Results>& variable : variables) {
            std::vector<const io::Axis*> axes = leading_axes(variable.scope);
            // A search makes few of its runs, so each history and slice is stored by itself.
            const bool apart = !variable.axes.empty() &&
                               (variable.scope == Scope::run || variable.scope == Scope::snapshot);
            const std::size_t split_axes = apart ? axes.size() : axes_.sparse_axes;
            append(axes, variable.axes);
            io::ArrayWriter writer =
                group(variable.group).add_array(variable.spec, axes, split_axes);
            const std::uint64_t own_cells = cell_count(variable.axes);
            opened.push_back({std::move(variable), std::move(writer), own_cells});
        }
        return opened;
    }

    void write_loop(const study::Point& point, const study::LoopResults& loop) {
        const study::Controller& controller = study_->grid().controllers()[loop.controller];
        const bool designed = controller.kind == study::Controller::Kind::design;
        const Scope baseline = loop.controller == study::Grid::lqr ? Scope::lqr : Scope::open;
        for (auto& open : of_loops_) {
            const Scope scope = open.variable.scope;
            if (designed && scope == Scope::design) {
                open.write(point.cell * design_cells_ + controller.cell, loop);
            } else if (designed && scope == Scope::selection) {
                open.write(point.cell * axes_.design.front().size() + controller.method, loop);
            } else if (!designed && scope == baseline) {
                open.write(point.cell, loop);
            }
        }
    }

    void write_simulations(const study::Archive& archive, const study::Point& point,
                           std::size_t controller) {
        const auto results = study::read_simulations(*study_, archive, point, controller);
        const std::uint64_t loop = point.cell * axes_.run.front().size() + controller;
        for (auto& open : of_controllers_) {
            open.write(open.variable.scope == Scope::plant ? point.cell : loop, results);
        }
        for (std::size_t energy = 0; energy < results.runs.size(); ++energy) {
            const std::uint64_t row = loop * axes_.run.back().size() + energy;
            write_all(of_runs_, row, results.runs[energy]);
            write_slices(archive, row, results.runs[energy]);
        }
    }

    /// The first snapshot gives the group its grid.
    void write_slices(const study::Archive& archive, std::uint64_t row, const study::Run& run) {
        for (std::size_t index = 0; index < axes_.snapshot.size(); ++index) {
            const auto snapshot = study::read_snapshot(*study_, archive, run, index);
            if (!snapshot.has_value()) {
                continue;
            }
            if (of_snapshots_.empty()) {
                of_snapshots_ = open_all(list_slices(snapshot.value));
                write_slice_attributes(snapshot.value, group("slices"));
            }
            write_all(of_snapshots_, row * axes_.snapshot.size() + index, snapshot.value);
        }
    }

    const study::Study* study_;
    io::GroupWriter* root_;
    FileAxes axes_;
    std::uint64_t design_cells_;
    Reasons reasons_;
    std::map<std::string, io::GroupWriter> groups_;
    OpenVariables<study::LoopResults> of_loops_;
    OpenVariables<study::PlantResults> of_plants_;
    OpenVariables<study::SimulationResults> of_controllers_;
    OpenVariables<study::Run> of_runs_;
    OpenVariables<study::Snapshot> of_snapshots_;
};

void write_attributes(const study::Study& study, const Origin& origin, io::GroupWriter& root) {
    const job::Job& job = study.job();
    root.set_attribute("program", "sweep");
    root.set_attribute("format_version", format_version, io::NumberType::int32);
    root.set_attribute("job", job.text);
    root.set_attribute("job_file", job.name);
    root.set_attribute("tolerance", job.design.tolerance, io::NumberType::float64);
    if (job.has_own_plant()) {
        root.set_attribute("plant_fingerprint", study.plant_fingerprint());
    } else {
        const bool couette = job.flow.profile == job::Profile::couette;
        root.set_attribute("profile", couette ? "couette" : "poiseuille");
        root.set_attribute("points", job.flow.points, io::NumberType::int32);
    }
    root.set_attribute("sweep_version", origin.sweep_version);
    root.set_attribute("library_versions", origin.library_versions);
    root.set_attribute("journal", origin.journal);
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
