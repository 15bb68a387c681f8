#include "sections.hpp"

#include <algorithm>

#include "characters.hpp"
#include "methods.hpp"
#include "simulate.hpp"
#include "sorted.hpp"
#include "wavenumbers.hpp"

namespace sweep::job {
namespace {

constexpr Domain reynolds_domain{Domain::positive, limits::reynolds};
constexpr Domain count_domain{1, limits::sensors, true, limits::sensors};

/// Every key of a job, but those of a layout and of a range.
Words all_keys() {
    // clang-format off
    return {"output",
            "flow.profile", "flow.points",
            "plant.file",
            "design.reynolds", "design.wavenumbers", "design.alpha", "design.beta",
            "design.methods", "design.sensors", "design.control_weight", "design.tolerance",
            "design.solver", "design.robust_reynolds", "design.actuator_count",
            "library.kinds", "library.heights", "library.normalise",
            "evaluate.reynolds", "evaluate.alpha_offset", "evaluate.beta_offset",
            "evaluate.check_resolution",
            "save.column_norms", "save.hankel_values", "save.error_norms", "save.growth_curves",
            "save.perturbations",
            "simulate.controllers", "simulate.initial_energy", "simulate.threshold",
            "simulate.box_over_pi", "simulate.grid", "simulate.end_time", "simulate.noise",
            "simulate.seed", "simulate.bank", "simulate.snapshots", "simulate.sample_interval",
            "simulate.cfl", "simulate.max_step", "simulate.transition_friction"};
    // clang-format on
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
        const std::size_t dot = key.find('.');
        const Field top = root[key.substr(0, dot)];
        record(top);
        if (dot != std::string_view::npos) {
            record(top[key.substr(dot + 1)]);
        }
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

void read_flow(const Field& flow, Flow& result) {
    if (const auto profile = flow["profile"].choice({"poiseuille", "couette"})) {
        result.profile = static_cast<Profile>(*profile);
    }
    const auto points = flow["points"].number({limits::min_points, limits::max_points, true});
    result.points = static_cast<int>(points.value_or(result.points));
}

void read_pairs(const Field& list, Draft& draft) {
    draft.job.design.wavenumbers = read_wavenumber_list(list);
    std::vector<double> alphas;
    std::vector<double> betas;
    for (const Wavenumber& wavenumber : draft.job.design.wavenumbers) {
        alphas.push_back(wavenumber.alpha);
        betas.push_back(wavenumber.beta);
    }
    draft.alpha = Series(std::move(alphas));
    draft.beta = Series(std::move(betas));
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
        draft.alpha = design["alpha"].series(wavenumber_domain);
        draft.beta = design["beta"].series(wavenumber_domain);
        if (draft.alpha && draft.beta && draft.alpha->is_only(0) && draft.beta->is_only(0)) {
            design["alpha"].refuse("and \"design.beta\" are both 0, which is no wave");
        }
    } else if (!design.explains_absence("alpha") && !design.explains_absence("beta")) {
        design.require("wavenumbers", "give pairs, as in [[1, 0], [0, 2]], or alpha and beta");
    }
}

/// The keys that only the channel has.
void read_channel(const Field& root, Draft& draft) {
    read_flow(root["flow"], draft.job.flow);
    root["design"].require("reynolds", "give the Reynolds number to design at");
    root["design"]["actuator_count"].refuse_key(
        "needs \"plant.file\"; the channel always has its two walls");
    read_wavenumbers(root["design"], draft);

    std::vector<SensorKind> kinds;
    for (const Field& entry : root["library"]["kinds"].entries(limits::methods)) {
        if (const auto index = entry.choice(sensor_kind_names())) {
            kinds.push_back(static_cast<SensorKind>(*index + 1));
        }
    }
    draft.job.library.kinds = sorted_set(std::move(kinds));
    draft.library_heights = root["library"]["heights"].series(height_domain);
    draft.alpha_offset = root["evaluate"]["alpha_offset"].series(wavenumber_domain);
    draft.beta_offset = root["evaluate"]["beta_offset"].series(wavenumber_domain);
}

void refuse_channel_keys(const Field& root, const Job& job) {
    const Field design = root["design"];
    const Field evaluate = root["evaluate"];
    const std::string complaint = "is for the channel, and cannot go with \"plant.file\"";
    for (const Field& field :
         {root["flow"], design["wavenumbers"], design["alpha"], design["beta"],
          root["library"]["kinds"], root["library"]["heights"], evaluate["alpha_offset"],
          evaluate["beta_offset"], root["simulate"]}) {
        field.refuse_key(complaint);
    }
    if (job.evaluate.check_resolution) {
        evaluate["check_resolution"].refuse_key(complaint);
    }
}

/// One file holds one plant, so at most one Reynolds number can label it.
void check_single_plant(const Field& root, const Draft& draft) {
    const std::string complaint = "needs a family of plants; put {reynolds} in \"plant.file\"";
    const auto& label = draft.design_reynolds;
    if (label && label->size() > 1) {
        root["design"]["reynolds"].refuse_key("has several values, and so " + complaint);
    }
    root["design"]["robust_reynolds"].refuse_key(complaint);
    const bool repeats_label = label && label->size() == 1 && draft.evaluate_reynolds &&
                               draft.evaluate_reynolds->is_only(label->values()[0]);
    if (!repeats_label) {
        root["evaluate"]["reynolds"].refuse_key(complaint);
    }
}

void read_own_plant(const Field& root, Draft& draft) {
    const Field file = root["plant"]["file"];
    root["plant"].require("file", "name a .mat or HDF5 file with A, B and C");
    draft.job.plant_file = read_path(file);
    refuse_channel_keys(root, draft.job);
    draft.actuator_count = root["design"]["actuator_count"].series(count_domain);

    const std::string& path = draft.job.plant_file;
    if (draft.job.has_plant_family()) {
        root["design"].require("reynolds", "a family of plants needs the value to design at");
    } else if (path.find('{') != std::string::npos && path.find('}') != std::string::npos) {
        file.refuse("has braces, but only {reynolds} is replaced; did you mean that?");
    } else if (file.is_text()) {
        check_single_plant(root, draft);
    }
}

void read_design(const Field& root, const Catalogue& catalogue, Draft& draft) {
    const Field design = root["design"];
    Design& result = draft.job.design;
    draft.design_reynolds = design["reynolds"].series(reynolds_domain);
    draft.robust_reynolds = design["robust_reynolds"].series(reynolds_domain);
    draft.control_weight = design["control_weight"].series({Domain::positive});
    result.tolerance = design["tolerance"].number({0}).value_or(result.tolerance);
    if (const auto solver = design["solver"].choice({"fast", "anderson-moore"})) {
        result.solver = static_cast<Solver>(*solver);
    }

    // Simulated controllers bring their own designs.
    if (!root["simulate"] || design["sensors"]) {
        design.require("methods", R"(list "ce", "bt", "search" or the names of layouts)");
    }
    draft.methods = read_methods(root, catalogue);
    const auto sensors = design["sensors"].series(count_domain);
    const auto selecting = std::find_if(draft.methods.begin(), draft.methods.end(),
                                        [](const auto& m) { return m.method.takes_count(); });
    if (selecting != draft.methods.end()) {
        design.require("sensors", "say how many " + in_quotes(selecting->method.name) + " picks");
        draft.sensors = sensors;
    }
}

void read_switches(const Field& root, Job& job) {
    const auto is_on = [&](const char* table, const char* key) {
        return root[table][key].boolean().value_or(false);
    };
    job.library.normalise = is_on("library", "normalise");
    job.evaluate.check_resolution = is_on("evaluate", "check_resolution");
    job.save = {.column_norms = is_on("save", "column_norms"),
                .hankel_values = is_on("save", "hankel_values"),
                .error_norms = is_on("save", "error_norms"),
                .growth_curves = is_on("save", "growth_curves"),
                .perturbations = is_on("save", "perturbations")};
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
    read_switches(root, draft.job);
    const Catalogue catalogue(root);
    read_design(root, catalogue, draft);
    draft.evaluate_reynolds = root["evaluate"]["reynolds"].series(reynolds_domain);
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
