#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sweep/channel/profiles.hpp"
#include "sweep/channel/sensor.hpp"
#include "sweep/channel/walls.hpp"
#include "sweep/job/axes.hpp"
#include "sweep/job/problem.hpp"

namespace sweep::job {

// Every list of numbers in a Job is sorted, has no repeats, and holds no NaN, infinity or -0.

using channel::Sensor;
using channel::SensorKind;

enum class Solver { fast, anderson_moore };
enum class Objective { cost, growth };
inline constexpr std::array<std::string_view, 2> objective_names{"cost", "growth"};

struct Wavenumber {
    double alpha = 0;
    double beta = 0;

    friend auto operator<=>(const Wavenumber&, const Wavenumber&) = default;
};

/// The values of one axis.
struct Sweep {
    std::vector<double> values;
    bool in_results = false;
};

/// How a method chooses its sensors. study/computing/designer.cpp has a case for each.
enum class Selection { column_norms, balanced, search, all, layout };

/// A controller that a layout gives, so that none is designed. It has a file or else rows.
struct Gain {
    std::string file;                       // as typed; see gain_path
    std::vector<std::vector<double>> rows;  // one for each input, all of one length
    /// For each sensor as the job writes them, its position among those of the layout.
    std::vector<std::size_t> columns;
};

/// One entry of design.methods, or a method that only simulate.controllers names.
struct Method {
    Selection selection = Selection::layout;
    std::string name;
    bool takes_count = false;  // it makes one design for each entry of design.sensors
    Plants plants = Plants::any;
    std::vector<Sensor> sensors{};  // of a layout in the channel: sorted, no repeats
    std::vector<double> rows{};     // of a layout on a user's plant: rows of C, counted from 0
    bool listed = true;             // false if only simulate.controllers names it
    std::optional<Gain> gain{};     // of a layout, which may leave its sensors to the gain's file

    /// Whether it chooses actuators by a ranking of its own, and not by how they perform.
    [[nodiscard]] bool ranks_actuators() const {
        return selection == Selection::column_norms || selection == Selection::balanced;
    }
};

/// The table of methods. Any other name is a layout's.
inline const std::vector<Method> built_in_methods{
    {Selection::column_norms, "ce", true},
    {Selection::balanced, "bt", true},
    {Selection::search, "search", true},
    {Selection::all, "all", false, Plants::own},
};

struct FlowSettings {
    channel::NamedProfile profile = channel::profiles.front();
    double parameter = 0;  // of the profile
    int points = 101;
    channel::Walls walls = channel::Walls::both;

    [[nodiscard]] channel::BaseFlow velocity() const { return profile.velocity(parameter); }
};

struct DesignSettings {
    std::vector<double> robust_reynolds;  // may include a design Reynolds number
    /// The pairs to design for, sorted, never (0, 0). Empty for a user's plant.
    std::vector<Wavenumber> wavenumbers;
    /// In the job's order, no repeats. Empty only if the job just simulates "none" and "lqr".
    std::vector<Method> methods;
    double tolerance = 0.05;
    Solver solver = Solver::fast;
    Objective objective = Objective::cost;
    double delay = 0;  // the longest that a gain must serve
    double actuator_lag = 0;
    double sample_time = 0;
    double calibration = 0.05;  // the margin that a design needs

    /// Whether a controller of this order is more than the static output-feedback LQR.
    [[nodiscard]] bool is_tuned(double order = 0) const {
        return objective == Objective::growth || delay > 0 || order > 0;
    }
};

/// The candidate sensors of the channel.
struct Library {
    std::vector<SensorKind> kinds;  // sorted; empty means the default kinds
    std::vector<double> heights;    // for every kind; empty means each kind's default heights
};

/// One entry of simulate.controllers.
struct SimulatedController {
    enum class Kind { none, lqr, design };

    Kind kind = Kind::design;
    /// "none", "lqr", "bt:13", or a layout's; as in "wall order 4" if several orders are simulated.
    std::string name;
    std::size_t method = 0;                 // of a design, in design.methods
    int sensors = 0;                        // of a design whose method takes a count
    std::vector<Wavenumber> wavenumbers{};  // where it is simulated, sorted; empty means everywhere
    std::optional<double> order{};          // of a design, unless the job has only one

    [[nodiscard]] bool is_simulated_at(const Wavenumber& wavenumber) const;
};

/// One simulation for each operating point, controller, seed and energy.
struct Simulate {
    /// Whose optimal perturbation a run starts from.
    enum class Start : std::uint8_t { own, none, lqr };
    static constexpr std::array<std::string_view, 3> start_names{"own", "none", "lqr"};

    std::vector<SimulatedController> controllers;  // in the job's order, no repeats, never empty
    std::vector<double> energies;  // initial_energy, or the rungs of the threshold's ladder
    std::optional<double> threshold_factor;  // only in a search for thresholds
    std::vector<Start> starts{Start::none};  // in the order in which a search tries them
    /// A search's budget: the time by which a run must be decided, and how often its grid may be
    /// refined in one direction.
    std::optional<double> max_time;
    int refinements = 6;

    /// Controllers act at all of design.wavenumbers, which then include those up to `bank_extent`.
    bool bank = false;
    std::optional<Wavenumber> bank_extent;
    std::vector<Wavenumber> mirrored;           // whose designs also act at (alpha, -beta); sorted
    std::map<SensorKind, double> sensor_noise;  // all above 0
    std::optional<double> wall_limit;

    std::array<double, 2> box_over_pi{};  // x, z
    std::array<int, 2> grid{};            // x, z
    double noise = 0.01;
    Sweep seeds{{1}};
    double cfl = 0.6;
    double max_step = 0.1;
    std::optional<double> transition_friction;

    double sample_interval = 0.5;
    std::vector<double> times;      // of the samples, from 0 to end_time; a search may go further
    std::vector<double> snapshots;  // some of `times`

    [[nodiscard]] bool searches_threshold() const { return threshold_factor.has_value(); }
    /// Whether a simulation needs the controller at this wavenumber, as a bank does at all.
    [[nodiscard]] bool acts_at(const SimulatedController& controller,
                               const Wavenumber& wavenumber) const;
    /// The position of a time in `times`.
    [[nodiscard]] std::size_t sample_at(double time) const;
    /// The time of any sample, as `times` has it or would.
    [[nodiscard]] double time_of(std::size_t sample) const;
    /// The sample at which a run ends at the latest: at end_time, or in a search at max_time.
    [[nodiscard]] std::size_t last_sample(double reynolds) const;
};

/// What a user's plant is made of: the keys of plant.files and plant.variables.
inline constexpr std::array<std::string_view, 9> plant_roles{"A", "B", "C", "D", "E",
                                                             "Q", "R", "X", "Ts"};
[[nodiscard]] inline bool is_required_role(std::string_view role) {
    return role == "A" || role == "B" || role == "C";
}
using TextByRole = std::map<std::string, std::string, std::less<>>;

struct Job {
    std::string name;  // the job file's path, as messages show it
    std::string text;  // UTF-8 with LF line ends: parse_job(text, name) gives this job again
    std::filesystem::path output;

    /// Paths are as typed, perhaps with "{reynolds}" in them. A job has plant.file or plant.files,
    /// or else the channel of `flow`.
    std::string plant_file;
    TextByRole plant_files;
    TextByRole plant_variables;  // an empty name leaves the role out
    std::optional<bool> plant_dirichlet;
    /// By the name of their layout, whether the job uses that or not.
    std::map<std::string, std::string> gain_files;
    FlowSettings flow;
    DesignSettings design;
    Library library;
    /// An axis that the job leaves out has its neutral value or 0, but `sensors` is empty unless a
    /// listed method takes a count. `alpha` and `beta` span design.wavenumbers, and `reynolds`
    /// includes design.reynolds and design.robust_reynolds, as `delay` does design.delay.
    PerAxis<Sweep> axes;
    /// Every key that is true or false, by its dotted name.
    std::map<std::string_view, bool> switches;
    std::optional<Simulate> simulate;  // never with a user's plant

    /// Where each key stands, by its dotted name: "output", "design.sensors", "layouts.a.rows".
    std::map<std::string, Position, std::less<>> positions;

    [[nodiscard]] const std::vector<double>& values(Axis axis) const { return axes[axis].values; }
    /// Throws std::out_of_range if no job has such a key.
    [[nodiscard]] bool is_on(std::string_view key) const { return switches.at(key); }
    [[nodiscard]] bool has_own_plant() const { return !plant_file.empty() || !plant_files.empty(); }
    /// The key that names the plant's files, for messages.
    [[nodiscard]] std::string plant_key() const {
        return plant_files.empty() ? "plant.file" : "plant.files";
    }
    [[nodiscard]] bool has_plant_family() const;
    /// Whether the method picks one set of sensors for all the wavenumbers.
    [[nodiscard]] bool shares_layout(const Method& method) const {
        return method.selection == Selection::search && is_on("design.shared_layout");
    }
};

/// Decodes, parses and validates the bytes of the job file called `name`. It opens no file.
/// Throws JobError with every mistake that it finds.
[[nodiscard]] Job parse_job(std::string_view bytes, const std::string& name);

/// Reads the file and parses it. Throws JobError, also if the file cannot be read.
[[nodiscard]] Job read_job(const std::filesystem::path& path);

/// For a mistake that shows only later, such as a count above the size of the library:
///   throw JobError(job.name, {problem_at(job, "design.sensors", "asks for 300 sensors, but")});
/// reads  a.toml:9:1: "design.sensors" asks for 300 sensors, but
/// If the job leaves the key out, the message has no position.
[[nodiscard]] Problem problem_at(const Job& job, std::string_view key, std::string_view complaint);

/// The file of one of the plant_roles, with "{reynolds}" replaced by the number as a person types
/// it: 3000, 0.5. Empty if plant.files leaves the role out.
[[nodiscard]] std::filesystem::path plant_path(const Job& job, double reynolds,
                                               std::string_view role = "A");

/// The path of a gain, with "{alpha}", "{beta}" and "{reynolds}" replaced likewise.
[[nodiscard]] std::string gain_path(std::string typed, const Wavenumber& wavenumber,
                                    double reynolds);
[[nodiscard]] inline std::string gain_key(const std::string& layout) {
    return "layouts." + layout + ".gain";
}

}  // namespace sweep::job
