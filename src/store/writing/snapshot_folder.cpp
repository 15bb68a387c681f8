#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <set>

#include "simulation_variables.hpp"
#include "sweep/io/vtk.hpp"

namespace sweep::store {
namespace {

namespace fs = std::filesystem;

/// Raise this with any change in the files' content, so that the next run writes them again.
constexpr int snapshot_format = 1;

/// Leaves room for six numbers of full length in the 255 bytes of a file name.
constexpr std::size_t longest_controller_name = 48;

/// In characters that every file system and shell takes as they are, whatever their case.
std::string portable(const std::string& name) {
    std::string plain = name.substr(0, longest_controller_name);
    for (char& character : plain) {
        const auto byte = static_cast<unsigned char>(character);
        character = std::isalnum(byte) != 0 ? static_cast<char>(std::tolower(byte)) : '-';
    }
    return plain;
}

/// A name that another controller would share gets its position in the job, from 1.
std::string controller_name(const job::Simulate& simulate, std::size_t index) {
    const std::string name = portable(simulate.controllers[index].name);
    const auto sharing = std::ranges::count_if(
        simulate.controllers, [&](const auto& other) { return portable(other.name) == name; });
    return sharing > 1 ? fmt::format("{}.{}", name, index + 1) : name;
}

std::string point_name(const job::Job& job, const study::Point& point) {
    std::string name =
        fmt::format("alpha{}_beta{}_re{}", point.alpha(), point.beta(), point.reynolds());
    for (const job::AxisEntry& entry : job::axis_table) {
        if (entry.role == job::Role::point && entry.neutral && job.axes[entry.axis].in_results) {
            name += fmt::format("_{}{}", entry.name.substr(entry.name.rfind('_') + 1),
                                point[entry.axis]);
        }
    }
    return name;
}

class SnapshotFolder {
  public:
    SnapshotFolder(const study::Study& study, const study::Archive& archive,
                   const std::string& journal, fs::path folder, const Staging& staging)
        : study_(&study),
          archive_(&archive),
          origin_(fmt::format("journal {} ", journal)),
          folder_(std::move(folder)),
          staging_(staging(folder_)) {}

    void write_point(const study::Point& point) {
        const job::Simulate& simulate = study_->job().simulate.value();
        for (std::size_t controller = 0; controller < simulate.controllers.size(); ++controller) {
            for (std::size_t seed = 0; seed < simulate.seeds.values.size(); ++seed) {
                const auto results =
                    study::read_simulations(*study_, *archive_, point, controller, seed);
                std::string name =
                    point_name(study_->job(), point) + "_" + controller_name(simulate, controller);
                if (simulate.seeds.in_results) {
                    name += fmt::format("_seed{:.0f}", simulate.seeds.values[seed]);
                }
                for (std::size_t energy = 0; energy < results.runs.size(); ++energy) {
                    write_run(results.runs[energy],
                              fmt::format("{}_energy{}", name, simulate.energies[energy]));
                }
            }
        }
    }

    void finish() const {
        std::error_code ignored;
        for (const fs::directory_entry& entry : fs::directory_iterator(folder_, ignored)) {
            if (!wanted_.contains(entry.path().filename().string()) &&
                io::read_vtk_stamp(entry.path()).value_or("").starts_with(origin_)) {
                const fs::path moved = staging_ / entry.path().filename();
                fs::rename(entry.path(), moved, ignored);
                fs::remove(moved, ignored);
            }
        }
        if (!obstacle_.empty()) {
            throw io::WriteError(
                fmt::format("cannot write {}: a file that is not from sweep has that name",
                            obstacle_.string()));
        }
    }

  private:
    /// Returns false if there is nothing to write.
    using Writer = std::function<bool(const fs::path&, const std::string& stamp)>;

    void write_run(const study::Run& run, const std::string& name) {
        const std::vector<double>& times = study_->job().simulate.value().snapshots;
        std::vector<io::TimeStep> steps;
        std::string files;
        for (std::size_t index = 0; index < times.size(); ++index) {
            const study::Subject subject = study::snapshot_subject(*study_, run, index);
            const std::string file = fmt::format("{}_t{}.vtr", name, times[index]);
            if (subject != study::Subject{} &&
                update(file, fmt::format("{:016x}{:016x}", subject.high, subject.low),
                       [&](const fs::path& path, const std::string& stamp) {
                           return write_volume(run, index, path, stamp);
                       })) {
                steps.push_back({times[index], file});
                files += file;
            }
        }
        if (!steps.empty()) {
            update(name + ".pvd", fmt::format("{:016x}", std::hash<std::string>{}(files)),
                   [&](const fs::path& path, const std::string& stamp) {
                       io::write_vtk_series(path, steps, stamp, staging_);
                       return true;
                   });
        }
    }

    bool write_volume(const study::Run& run, std::size_t index, const fs::path& path,
                      const std::string& stamp) const {
        const auto result = study::read_snapshot(*study_, *archive_, run, index);
        if (!result.has_value()) {
            return false;
        }
        std::error_code error;
        fs::create_directory(folder_, error);
        if (error) {
            throw io::WriteError(
                fmt::format("cannot make the folder {}: {}", folder_.string(), error.message()));
        }
        const study::Snapshot& at = result.value;
        const io::PointField velocity{"velocity", {at.u, at.v, at.w}};
        const io::RectilinearGrid grid{
            at.time, at.x, at.y, at.z, {velocity, {"q_criterion", {at.q}}}};
        io::write_vtk_grid(path, grid, stamp, staging_);
        return true;
    }

    /// Writes the file unless it has this content already. Returns whether it has it now.
    bool update(const std::string& file, const std::string& content, const Writer& write) {
        const fs::path path = folder_ / file;
        const std::string stamp =
            fmt::format("{}format {} content {}", origin_, snapshot_format, content);
        const std::optional<std::string> found = io::read_vtk_stamp(path);
        std::error_code ignored;
        if (!found && fs::exists(fs::symlink_status(path, ignored))) {
            obstacle_ = path;
            return false;
        }
        const bool current = found == stamp || write(path, stamp);
        if (current) {
            wanted_.insert(file);
        }
        return current;
    }

    const study::Study* study_;
    const study::Archive* archive_;
    std::string origin_;  // how the stamps of this journal begin
    fs::path folder_;
    fs::path staging_;
    std::set<std::string> wanted_;
    fs::path obstacle_;
};

}  // namespace

void publish_snapshots(const study::Study& study, const study::Archive& archive,
                       const std::string& journal, fs::path path, const Staging& staging) {
    const std::optional<job::Simulate>& simulate = study.job().simulate;
    if (!simulate || simulate->snapshots.empty()) {
        return;
    }
    if (path.extension() == ".h5") {
        path.replace_extension();
    }
    SnapshotFolder snapshots(study, archive, journal, path += "-snapshots", staging);
    for (std::uint64_t index = 0; index < study.grid().point_count(); ++index) {
        snapshots.write_point(study.grid().point(index));
    }
    snapshots.finish();
}

}  // namespace sweep::store
