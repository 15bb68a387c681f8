#include "sections.hpp"

#include <algorithm>

#include "characters.hpp"
#include "methods.hpp"
#include "simulate.hpp"
#include "sorted.hpp"
#include "wavenumbers.hpp"

namespace sweep::job {
namespace {

/// The keys that are true or false, and false unless set. See Job::is_on.
constexpr auto switches = std::to_array<std::string_view>(
    {"library.normalise", "evaluate.check_resolution", "save.column_norms", "save.hankel_values",
     "save.error_norms", "save.growth_curves", "save.perturbations"});

constexpr const char* channel_only = R"(is for the channel, and cannot go with "plant.file")";

/// Every key of a job, but those of a layout and of a range.
Words all_keys() {
    // clang-format off
    Words keys{"output", "flow.profile", "flow.points", "plant.file",
               "design.wavenumbers", "design.methods", "design.tolerance", "design.solver",
               "design.robust_reynolds", "library.kinds", "library.heights",
               "simulate.controllers", "simulate.initial_energy", "simulate.threshold",
               "simulate.box_over_pi", "simulate.grid", "simulate.end_time", "simulate.noise",
               "simulate.seed", "simulate.bank", "simulate.snapshots", "simulate.sample_interval",
               "simulate.cfl", "simulate.max_step", "simulate.transition_friction"};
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
    for (const std::string_view name : root["layouts"].keys()) {
        record(root["layouts"][name]);
        record(root["layouts"][name]["rows"]);
    }
}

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

void read_profile(const Field& root, Flow& flow) {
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

void read_axes(const Field& root, Draft& draft) {
    for (const AxisEntry& entry : axis_table) {
        const Field field = root.find(entry.key);
        if (suits(entry.plants, static_cast<bool>(root["plant"]))) {
            draft.axes[entry.axis] = field.series(entry.domain);
        } else {
            field.refuse_key(entry.plants == Plants::own
                                 ? R"(needs "plant.file"; remove it in the channel)"
                                 : channel_only);
        }
    }
}

void read_pairs(const Field& list, Draft& draft) {
    draft.job.design.wavenumbers = read_wavenumber_list(list);
    std::vector<double> alphas;
    std::vector<double> betas;
    for (const Wavenumber& wavenumber : draft.job.design.wavenumbers) {
        alphas.push_back(wavenumber.alpha);
        betas.push_back(wavenumber.beta);
    }
    draft.axes[Axis::alpha] = Series(std::move(alphas));
    draft.axes[Axis::beta] = Series(std::move(betas));
}

void read_wavenumbers(const Field& design, Draft& draft) {
    if (design["wavenumbers"]) {
        for (const char* key : {"alpha", "beta"}) {
            design[key].refuse_key(
                "cannot go with \"design.wavenumbers\"; give either the pairs, "
                "or alpha and beta for their grid");
        }
        read_pairs(design["wavenumbers"], draft);
    } else if (design["alpha"] || design["beta"]) {
        design.require("alpha", "a grid needs both alpha and beta");
        design.require("beta", "a grid needs both alpha and beta");
        const auto& alpha = draft.axes[Axis::alpha];
        const auto& beta = draft.axes[Axis::beta];
        if (alpha && beta && alpha->is_only(0) && beta->is_only(0)) {
            design["alpha"].refuse("and \"design.beta\" are both 0, which is no wave");
        }
    } else if (!design.explains_absence("alpha") && !design.explains_absence("beta")) {
        design.require("wavenumbers", "give pairs, as in [[1, 0], [0, 2]], or alpha and beta");
    }
}

/// The keys that only the channel has.
void read_channel(const Field& root, Draft& draft) {
    Flow& flow = draft.job.flow;
    read_profile(root, flow);
    const Domain points{limits::min_points, limits::max_points, true};
    flow.points = static_cast<int>(root["flow"]["points"].number(points).value_or(flow.points));
    root["design"].require("reynolds", "give the Reynolds number to design at");
    read_wavenumbers(root["design"], draft);

    std::vector<SensorKind> kinds;
    for (const Field& entry : root["library"]["kinds"].entries(limits::methods)) {
        if (const auto index = entry.choice(sensor_kind_names())) {
            kinds.push_back(static_cast<SensorKind>(*index + 1));
        }
    }
    draft.job.library.kinds = sorted_set(std::move(kinds));
    draft.library_heights = root["library"]["heights"].series(height_domain);
}

/// One file holds one plant, so at most one Reynolds number can label it.
void check_single_plant(const Field& root, const Draft& draft) {
    const std::string complaint = "needs a family of plants; put {reynolds} in \"plant.file\"";
    const auto& label = draft.axes[Axis::design_reynolds];
    const auto& evaluated = draft.axes[Axis::reynolds];
    if (label && label->size() > 1) {
        root["design"]["reynolds"].refuse_key("has several values, and so " + complaint);
    }
    root["design"]["robust_reynolds"].refuse_key(complaint);
    const bool repeats_label =
        label && label->size() == 1 && evaluated && evaluated->is_only(label->values()[0]);
    if (!repeats_label) {
        root["evaluate"]["reynolds"].refuse_key(complaint);
    }
}

void read_own_plant(const Field& root, Draft& draft) {
    const Field file = root["plant"]["file"];
    root["plant"].require("file", "name a .mat or HDF5 file with A, B and C");
    draft.job.plant_file = read_path(file);
    for (const char* key :
         {"flow", "design.wavenumbers", "library.kinds", "library.heights", "simulate"}) {
        root.find(key).refuse_key(channel_only);
    }
    if (draft.job.is_on("evaluate.check_resolution")) {
        root["evaluate"]["check_resolution"].refuse_key(channel_only);
    }

    const std::string& path = draft.job.plant_file;
    if (draft.job.has_plant_family()) {
        root["design"].require("reynolds", "a family of plants needs the value to design at");
    } else if (path.find('{') != std::string::npos && path.find('}') != std::string::npos) {
        file.refuse("has braces, but only {reynolds} is replaced; did you mean that?");
    } else if (file.is_text()) {
        check_single_plant(root, draft);
    }
}

std::string selecting_methods() {
    std::string names;
    for (const BuiltInMethod& method : built_in_methods) {
        names += method.takes_count ? (names.empty() ? "" : ", ") + in_quotes(method.name) : "";
    }
    return names;
}

void read_design(const Field& root, const Catalogue& catalogue, Draft& draft) {
    const Field design = root["design"];
    Design& result = draft.job.design;
    draft.robust_reynolds = design["robust_reynolds"].series(reynolds_domain);
    result.tolerance = design["tolerance"].number({0}).value_or(result.tolerance);
    if (const auto solver = design["solver"].choice({"fast", "anderson-moore"})) {
        result.solver = static_cast<Solver>(*solver);
    }

    // Simulated controllers bring their own designs.
    if (!root["simulate"] || design["sensors"]) {
        design.require("methods", "list " + selecting_methods() + " or the names of layouts");
    }
    draft.methods = read_methods(root, catalogue);
    const auto selecting = std::find_if(draft.methods.begin(), draft.methods.end(),
                                        [](const auto& m) { return m.method.takes_count; });
    if (selecting != draft.methods.end()) {
        design.require("sensors", "say how many " + in_quotes(selecting->method.name) + " picks");
    } else {
        draft.axes[Axis::sensors].reset();
    }
}

}  // namespace

Draft read_sections(const Field& root) {
    check_keys(root);
    root.require("design", "a job needs a [design] table");

    Draft draft;
    record_positions(root, draft.job);
    if (root["output"]) {
        draft.job.output = read_path(root["output"]);
    }
    for (const std::string_view key : switches) {
        draft.job.switches[key] = root.find(key).boolean().value_or(false);
    }
    read_axes(root, draft);
    const Catalogue catalogue(root);
    read_design(root, catalogue, draft);
    if (root["plant"]) {
        read_own_plant(root, draft);
    } else {
        read_channel(root, draft);
        if (root["simulate"].is_table()) {
            draft.job.simulate = read_simulate(root["simulate"], catalogue, draft.methods);
        }
    }
    return draft;
}

}  // namespace sweep::job
