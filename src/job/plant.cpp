#include <algorithm>

#include "readers.hpp"

namespace sweep::job {
namespace {

constexpr std::string_view reynolds_placeholder = "{reynolds}";

bool names_a_family(const std::string& path) {
    return path.find(reynolds_placeholder) != std::string::npos;
}

bool has_stray_braces(const std::string& path) {
    return !names_a_family(path) && path.find('{') != std::string::npos &&
           path.find('}') != std::string::npos;
}

/// The roles that a table sets.
Words roles_in(const Field& table) {
    Words roles(plant_roles.begin(), plant_roles.end());
    if (table.expect_table()) {
        table.allow_only(roles);
    }
    std::erase_if(roles, [&](std::string_view role) { return !table[role]; });
    return roles;
}

/// Returns whether the paths are clear enough to tell a single plant from a family.
bool read_plant_paths(const Field& plant, Job& job) {
    bool clear = true;
    const auto read = [&](const Field& field) {
        std::string path = read_path(field);
        if (has_stray_braces(path)) {
            field.refuse("has braces, but only {reynolds} is replaced; did you mean that?");
        }
        clear = clear && field.is_text() && !has_stray_braces(path);
        return path;
    };
    const Field files = plant["files"];
    if (!files || plant["file"]) {
        plant.require("file", "name a file with A, B and C, or one for each in \"plant.files\"");
        files.refuse_key("cannot go with \"plant.file\"; keep one of the two");
        job.plant_file = read(plant["file"]);
        return clear;
    }
    if (files.is_text()) {
        files.refuse(R"(must be a table, as in { A = "A.mtx", ... }; "plant.file" takes one file)");
    } else {
        for (const std::string_view role : roles_in(files)) {
            job.plant_files.emplace(role, read(files[role]));
        }
    }
    for (const std::string_view role : plant_roles) {
        if (is_required_role(role)) {
            files.require(role, "a plant needs a file for each of A, B and C");
        }
    }
    if (job.plant_files.empty()) {
        job.plant_file = "unread";  // The other checks must not take the job for a channel.
    }
    return clear && files.is_table();
}

void read_plant_variables(const Field& table, Job& job) {
    for (const std::string_view role : roles_in(table)) {
        const std::string name = table[role].text().value_or("unread");
        const bool has_file = job.plant_files.contains(role);
        if (name.empty() && is_required_role(role)) {
            table[role].refuse("cannot be empty, as a plant needs A, B and C; name a variable");
        } else if (name.empty() && has_file) {
            table[role].refuse("ignores a matrix that \"plant.files\" gives; remove one of them");
        } else if (!name.empty() && !has_file && !job.plant_files.empty()) {
            table[role].refuse("has no file; add " + std::string(role) + " to \"plant.files\"");
        }
        job.plant_variables.emplace(role, name);
    }
}

/// One file holds one plant, so at most one Reynolds number can label it.
void check_single_plant(const Field& root, const Job& job) {
    const std::string complaint =
        "needs a family of plants; put {reynolds} in " + in_quotes(job.plant_key());
    const std::vector<double>& label = job.values(Axis::design_reynolds);
    if (label.size() > 1) {
        root["design"]["reynolds"].refuse_key("has several values, and so " + complaint);
    }
    root["design"]["robust_reynolds"].refuse_key(complaint);
    if (label.size() != 1 || job.values(Axis::reynolds) != label) {
        root["evaluate"]["reynolds"].refuse_key(complaint);
    }
}

}  // namespace

void read_own_plant(const Field& root, Job& job) {
    const bool has_clear_paths = read_plant_paths(root["plant"], job);
    read_plant_variables(root["plant"]["variables"], job);
    job.plant_dirichlet = root["plant"]["dirichlet"].boolean();
    if (!root["library"]["normalise"]) {  // Their sensors may have any units.
        job.switches["library.normalise"] = true;
    }
    for (const char* key :
         {"flow", "design.wavenumbers", "library.kinds", "library.heights", "simulate"}) {
        root.find(key).refuse_key(unsuited(Plants::channel));
    }
    for (const char* key : {"evaluate.check_resolution", "design.shared_layout"}) {
        if (job.is_on(key)) {
            root.find(key).refuse_key(unsuited(Plants::channel));
        }
    }
    if (job.has_plant_family()) {
        root["design"].require("reynolds", "a family of plants needs the value to design at");
    } else if (has_clear_paths) {
        check_single_plant(root, job);
    }
}

bool Job::has_plant_family() const {
    return names_a_family(plant_file) || std::ranges::any_of(plant_files, [](const auto& entry) {
               return names_a_family(entry.second);
           });
}

std::filesystem::path plant_path(const Job& job, double reynolds, std::string_view role) {
    const auto own = job.plant_files.find(role);
    std::string path = own == job.plant_files.end() ? job.plant_file : own->second;
    for (std::size_t at = 0; (at = path.find(reynolds_placeholder, at)) != std::string::npos;) {
        path.replace(at, reynolds_placeholder.size(), as_typed(reynolds));
    }
    return path;
}

}  // namespace sweep::job
