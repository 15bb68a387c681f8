#include <algorithm>

#include "characters.hpp"
#include "readers.hpp"

namespace sweep::job {
namespace {

/// The keys that are true or false. See Job::is_on. Unless it is set, each is false, but for
/// library.normalise on a user's plant.
constexpr auto switches = std::to_array<std::string_view>(
    {"design.shared_layout", "library.normalise", "evaluate.check_resolution", "evaluate.margins",
     "evaluate.lqg", "evaluate.forcing", "save.column_norms", "save.hankel_values",
     "save.error_norms", "save.growth_curves", "save.perturbations"});

/// Every key of a job, but those of a layout and of a range.
Words all_keys() {
    // clang-format off
    Words keys{"output", "flow.profile", "flow.points", "flow.actuated_walls",
               "plant.file", "plant.files", "plant.variables", "plant.dirichlet",
               "design.wavenumbers", "design.methods", "design.tolerance", "design.solver",
               "design.objective", "design.delay", "design.robust_reynolds",
               "design.actuator_lag", "design.sample_time", "design.calibration",
               "library.kinds", "library.heights",
               "simulate.controllers", "simulate.initial_energy", "simulate.threshold",
               "simulate.box_over_pi", "simulate.grid", "simulate.end_time", "simulate.noise",
               "simulate.seed", "simulate.bank", "simulate.snapshots", "simulate.sample_interval",
               "simulate.cfl", "simulate.max_step", "simulate.transition_friction",
               "simulate.start_from", "simulate.sensor_noise", "simulate.wall_limit"};
    // clang-format on
    std::ranges::transform(axis_table, std::back_inserter(keys), &AxisEntry::key);
    keys.insert(keys.end(), switches.begin(), switches.end());
    for (const channel::NamedProfile& profile : channel::profiles) {
        if (!profile.parameter.empty() && std::ranges::count(keys, profile.parameter) == 0) {
            keys.push_back(profile.parameter);
        }
    }
    return keys;
}

void check_keys(const Field& root) {
    const Words keys = all_keys();
    const Words tables = {"flow", "plant", "design", "library", "evaluate", "save", "simulate"};
    for (const std::string_view table : tables) {
        Words known;
        for (const std::string_view key : keys) {
            if (key.starts_with(table)) {
                known.push_back(key.substr(table.size() + 1));
            }
        }
        if (root[table].expect_table()) {
            root[table].allow_only(known, keys);
        }
    }
    root["layouts"].expect_table();
    Words top = tables;
    top.insert(top.end(), {"layouts", "output"});
    root.allow_only(top, keys);
}

void record_positions(const Field& root, Job& job) {
    const auto record = [&](const Field& field) {
        if (field) {
            job.positions.emplace(field.name(), field.key_position());
        }
    };
    for (const std::string_view key : all_keys()) {
        record(root[key.substr(0, key.find('.'))]);
        record(root.find(key));
    }
    for (const std::string_view role : plant_roles) {
        record(root["plant"]["files"][role]);
        record(root["plant"]["variables"][role]);
    }
    for (const std::string_view name : root["layouts"].keys()) {
        record(root["layouts"][name]);
        record(root["layouts"][name]["rows"]);
        record(root["layouts"][name]["gain"]);
    }
}

void read_profile(const Field& root, FlowSettings& flow) {
    Words names;
    std::ranges::transform(channel::profiles, std::back_inserter(names),
                           &channel::NamedProfile::name);
    const Field typed = root["flow"]["profile"];
    const auto index = typed ? typed.choice(names) : 0;
    if (!index) {
        return;
    }
    flow.profile = channel::profiles.at(*index);
    for (const auto& [name, velocity, key, largest] : channel::profiles) {
        if (name == flow.profile.name && !key.empty()) {
            root["flow"].require(key.substr(key.find('.') + 1),
                                 "the profile " + in_quotes(name) + " needs it");
            flow.parameter = root.find(key).number({-largest, largest}).value_or(0);
        } else if (!key.empty() && key != flow.profile.parameter &&
                   (typed || !root["flow"].explains_absence("profile"))) {
            root.find(key).refuse_key("is not for " + in_quotes(flow.profile.name) +
                                      " flow; remove it, or set profile = " + in_quotes(name));
        }
    }
}

/// The keys that only the channel has.
void read_channel(const Field& root, Job& job) {
    FlowSettings& flow = job.flow;
    read_profile(root, flow);
    const Domain points{limits::min_points, limits::max_points, true};
    flow.points = static_cast<int>(root["flow"]["points"].number(points).value_or(flow.points));
    if (const auto walls = root["flow"]["actuated_walls"].choice(
            {channel::wall_names.begin(), channel::wall_names.end()})) {
        flow.walls = static_cast<channel::Walls>(*walls);
    }
    root["design"].require("reynolds", "give the Reynolds number to design at");

    std::vector<SensorKind> kinds;
    for (const Field& entry : root["library"]["kinds"].entries(limits::methods)) {
        if (const auto index = entry.choice(sensor_kind_names())) {
            kinds.push_back(static_cast<SensorKind>(*index + 1));
        }
    }
    job.library.kinds = sorted_set(std::move(kinds));
    job.library.heights = read_values(root["library"]["heights"], height_domain);
}

std::string selecting_methods() {
    std::string names;
    for (const Method& method : built_in_methods) {
        names += method.takes_count ? (names.empty() ? "" : ", ") + in_quotes(method.name) : "";
    }
    return names;
}

void read_hardware(const Field& design, DesignSettings& result) {
    const auto read_time = [](const Field& field) {
        const double time = field.number(delay_domain).value_or(0) + 0.0;  // never -0
        if (time > 0 && time < limits::quickest_hardware) {
            field.refuse("must be 0, or at least " + as_typed(limits::quickest_hardware));
        }
        return time;
    };
    result.actuator_lag = read_time(design["actuator_lag"]);
    result.sample_time = read_time(design["sample_time"]);
    result.calibration = design["calibration"].number({0}).value_or(result.calibration) + 0.0;
    if (result.calibration >= 1) {
        design["calibration"].refuse("is a share, and must be below 1; write 0.05 for 5%");
    }
}

void read_design(const Field& root, const Catalogue& catalogue, Job& job) {
    const Field design = root["design"];
    DesignSettings& result = job.design;
    result.robust_reynolds = read_values(design["robust_reynolds"], reynolds_domain);
    result.tolerance = design["tolerance"].number({0}).value_or(result.tolerance);
    if (const auto solver = design["solver"].choice({"fast", "anderson-moore"})) {
        result.solver = static_cast<Solver>(*solver);
    }
    if (const auto objective =
            design["objective"].choice({objective_names.begin(), objective_names.end()})) {
        result.objective = static_cast<Objective>(*objective);
    }
    if (design["delay"].is_list() || design["delay"].is_table()) {
        design["delay"].refuse(
            "takes one number, the longest delay to serve; list others in \"evaluate.delay\"");
    } else {
        result.delay = design["delay"].number(delay_domain).value_or(0) + 0.0;  // never -0
    }
    read_hardware(design, result);

    // Simulated controllers bring their own designs.
    if (!root["simulate"] || design["sensors"]) {
        design.require("methods", "list " + selecting_methods() + " or the names of layouts");
    }
    result.methods = read_methods(root, catalogue);
    const auto selecting = std::ranges::find(result.methods, true, &Method::takes_count);
    if (selecting != result.methods.end()) {
        design.require("sensors", "say how many " + in_quotes(selecting->name) + " picks");
    } else {
        job.axes[Axis::sensors].values.clear();
    }
}

}  // namespace

std::string read_path(const Field& field) {
    std::string path = field.text().value_or("unread");
    if (trimmed(path).empty() || path.ends_with('/')) {
        field.refuse("must name a file, not " + in_quotes(path));
    } else if (std::any_of(path.begin(), path.end(), is_control)) {
        field.refuse(R"(has a control character in it, such as \t or \n; write paths with /)");
    } else if (path.starts_with("~/")) {
        field.refuse("starts with ~, which only a shell expands; write the folder out");
    }
    return path;
}

Job read_sections(const Field& root) {
    check_keys(root);
    root.require("design", "a job needs a [design] table");

    Job job;
    record_positions(root, job);
    if (root["output"]) {
        job.output = read_path(root["output"]);
    }
    for (const std::string_view key : switches) {
        job.switches[key] = root.find(key).boolean().value_or(false);
    }
    read_axes(root, job);
    const Catalogue catalogue(root);
    for (const std::string_view name : root["layouts"].keys()) {
        if (const Field gain = root["layouts"][name]["gain"]; gain.is_text()) {
            job.gain_files.emplace(name, gain.text().value_or(""));
        }
    }
    read_design(root, catalogue, job);
    if (root["plant"]) {
        read_own_plant(root, job);
    } else {
        read_channel(root, job);
        if (root["simulate"].is_table()) {
            job.simulate = read_simulate(root["simulate"], catalogue, job);
        }
    }
    return job;
}

}  // namespace sweep::job
