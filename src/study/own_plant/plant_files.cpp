#include "plant_files.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "plant_names.hpp"

namespace sweep::study {
namespace {

using VariableKind = io::Variable::Kind;

std::string short_list(std::vector<std::string> names) {
    constexpr std::size_t most = 24;
    if (const std::size_t count = names.size(); count > most) {
        names.resize(most);
        names.push_back(fmt::format("and {} more", count - most));
    }
    return fmt::format("{}", fmt::join(names, ", "));
}

/// All but the groups whose members speak for them.
std::vector<std::string> leaf_names(const io::Variables& variables) {
    std::vector<std::string> names;
    for (const auto& [name, variable] : variables) {
        const auto next = variables.lower_bound(name + ".");
        if (variable.kind != VariableKind::group || next == variables.end() ||
            !next->first.starts_with(name + ".")) {
            names.push_back(name);
        }
    }
    return names;
}

std::string file_key(const job::Job& job, const std::string& role) {
    return job.plant_key() + (job.plant_files.contains(role) ? "." + role : "");
}

}  // namespace

std::filesystem::path locate_plant_file(const job::Job& job, double reynolds,
                                        std::string_view role) {
    return locate_file(job, job::plant_path(job, reynolds, role));
}

std::filesystem::path locate_file(const job::Job& job, const std::filesystem::path& typed) {
    namespace fs = std::filesystem;
    const fs::path beside = fs::path(job.name).parent_path() / typed;
    std::error_code ignored;
    return !fs::exists(beside, ignored) && fs::exists(typed, ignored) ? typed : beside;
}

PlantFiles::PlantFiles(const job::Job& job, double reynolds, const PlantReading& reading)
    : job_(&job), reynolds_(reynolds), is_literal_(reading.is_literal) {
    std::vector<std::string> roles(job::plant_roles.begin(), job::plant_roles.end());
    std::erase_if(roles, [&](const std::string& role) { return file_of(role).empty(); });
    for (const std::string& role : roles) {
        open(role, reading.reader);
    }
    for (const std::string& role : roles) {
        choose(role);
        if (role == "A" || role == "C") {  // Without these, other complaints would mislead.
            throw_if_any();
        }
        if (role == "C") {
            measure();
        }
    }
    for (const auto& [role, choice] : chosen_) {
        if (const std::string text = misfit(role, variable_at(choice.place)); !text.empty()) {
            complain(role, text);
        }
    }
    throw_if_any();
    if (!is_literal_) {
        review_unused();
    }
}

std::string PlantFiles::file_of(const std::string& role) const {
    const auto own = job_->plant_files.find(role);
    return own == job_->plant_files.end() ? job_->plant_file : own->second;
}

const io::Variable& PlantFiles::variable_at(const Place& place) const {
    return files_.at(place.first).variables.at(place.second);
}

std::string PlantFiles::label(const Place& place) const {
    const auto& [file, name] = place;
    return job_->plant_files.empty() ? name : name.empty() ? file : name + " of " + file;
}

bool PlantFiles::is_used(const Place& place) const {
    return std::ranges::any_of(chosen_,
                               [&](const auto& entry) { return entry.second.place == place; });
}

void PlantFiles::open(const std::string& role, const PlantReader& reader) {
    if (files_.contains(file_of(role))) {
        return;
    }
    try {
        files_[file_of(role)].variables = reader(locate_plant_file(*job_, reynolds_, role));
    } catch (const io::ReadError& error) {
        const std::string text = fmt::format("names {}", error.what());
        throw job::JobError(job_->name, {job::problem_at(*job_, file_key(*job_, role), text)});
    }
}

void PlantFiles::complain_of_absence(const std::string& role, const std::string& text) {
    const io::Variables& variables = files_.at(file_of(role)).variables;
    std::string contents = variables.empty() ? "nothing" : short_list(leaf_names(variables));
    if (variables.contains("")) {
        contents = "one matrix without a name, which only \"plant.files\" can take as it is";
    }
    const auto closed = std::ranges::find_if(variables, [](const auto& entry) {
        return entry.second.kind == VariableKind::object ||
               entry.second.kind == VariableKind::unreadable;
    });
    if (closed != variables.end()) {
        contents += fmt::format("; {} {}", closed->first.empty() ? "it" : closed->first,
                                closed->second.obstacle);
    }
    complain_of_file(role, text + ". The file has " + contents);
}

/// The variables that the job or their names offer for the role. Complains if one is needed.
std::vector<std::string> PlantFiles::candidates(const std::string& role) {
    File& file = files_.at(file_of(role));
    const auto named = job_->plant_variables.find(role);
    const bool is_named = named != job_->plant_variables.end();
    if (is_named && named->second.empty()) {
        return {};
    }
    if (is_named && !file.variables.contains(named->second)) {
        complain_of_absence(role, fmt::format("there is no variable \"{}\"", named->second));
        return {};
    }
    std::vector<std::string> scopes = {file.scope};
    if (role == "A" || file_of(role) != file_of("A")) {
        scopes = plant_scopes(file.variables, is_named && role == "A" ? named->second : "");
        file.scope = scopes.front();
    }
    if (is_named) {
        return {named->second};
    }
    const bool has_own_file = job_->plant_files.contains(role);
    if (has_own_file && leaf_names(file.variables).size() == 1) {
        return leaf_names(file.variables);
    }
    std::vector<std::string> names;
    for (const std::string& scope : scopes) {
        std::ranges::copy(names_for(role, scope, file.variables), std::back_inserter(names));
    }
    if (!has_own_file && !job::is_required_role(role)) {
        weed_out(role, names);
    } else if (names.empty()) {
        complain_of_absence(
            role,
            fmt::format("the matrix {} is missing; give its name in \"plant.variables\"", role));
    }
    return names;
}

/// Removes the variables that have an optional role's name only by chance, or may have.
void PlantFiles::weed_out(const std::string& role, std::vector<std::string>& names) {
    const File& file = files_.at(job_->plant_file);
    std::erase_if(names, [&](const std::string& name) {
        const io::Variable& variable = file.variables.at(name);
        const std::string text = misfit(role, variable);
        for (const auto& [other, taken] : job_->plant_variables) {
            if (taken == name && text.empty()) {
                complain_of_file(role, fmt::format("{0} stands for {1}, and may be {2} as well; in "
                                                   "\"plant.variables\", set {2} = \"{0}\" or "
                                                   "{2} = \"\"",
                                                   name, other, role));
            }
            if (taken == name) {
                return true;
            }
        }
        if (role == "Ts" && name == scope_of(name) + "dt") {  // Solvers call their step so, too.
            return !is_literal_;
        }
        const bool is_weight =
            name == file.scope + role && role != "D" && role != "E" && role != "Ts";
        // HDF5 has no sparse matrices, so people save their parts in a group.
        const bool is_mass_in_parts =
            name == file.scope + "E" && variable.kind == VariableKind::group;
        const bool is_misshapen =
            is_mass_in_parts || (name == file.scope + role && resembles(role, variable));
        if (text.empty() || is_weight || variable.kind == VariableKind::unreadable ||
            (is_misshapen && !is_literal_)) {
            return false;
        }
        warnings_.push_back(fmt::format(
            "{} is not used: it {}. To silence this, set {} = \"\" in \"plant.variables\"", name,
            text, role));
        return true;
    });
}

void PlantFiles::choose(const std::string& role) {
    const std::vector<std::string> names = candidates(role);
    if (names.size() > 1) {
        complain_of_file(role, fmt::format("{0} could be any of {1}; choose one, as in "
                                           "plant.variables = {{ {0} = \"{2}\" }}",
                                           role, short_list(names), names.front()));
    } else if (!names.empty()) {
        chosen_[role] = {{file_of(role), names.front()}};
    }
}

Complexes PlantFiles::read(const std::string& role) {
    const auto chosen = chosen_.find(role);
    if (chosen == chosen_.end()) {
        return {};
    }
    try {
        Complexes values = variable_at(chosen->second.place).read().values;
        chosen->second.is_neutral = values.empty();
        return values;
    } catch (const io::BadMatrix& complaint) {
        complain(role, complaint.what());
        return {};
    }
}

void PlantFiles::complain(const std::string& role, const std::string& text) {
    const std::string& name = chosen_.at(role).place.second;
    const bool is_plain = name.empty() || name == role;
    const bool ends_in_code = text.find("convert") != std::string::npos;
    const bool can_be_ignored = !job::is_required_role(role) && job_->plant_files.empty() &&
                                !job_->plant_variables.contains(role) && !ends_in_code;
    const std::string remedy =
        fmt::format(". If it is something else, set {} = \"\" in \"plant.variables\"", role);
    complain_of_file(role, fmt::format("{} {}{}", is_plain ? role : name + " (as " + role + ")",
                                       text, can_be_ignored ? remedy : ""));
}

void PlantFiles::warn(const std::string& role, const std::string& text) {
    warnings_.push_back(label(chosen_.at(role).place) + " " + text);
}

void PlantFiles::complain_of_file(const std::string& role, const std::string& text) {
    const std::string path = locate_plant_file(*job_, reynolds_, role).string();
    if (job_->plant_variables.contains(role)) {
        problems_.push_back(job::problem_at(*job_, "plant.variables." + role,
                                            fmt::format("looks in {}: {}", path, text)));
    } else {
        problems_.push_back(
            job::problem_at(*job_, file_key(*job_, role), fmt::format("names {}: {}", path, text)));
    }
}

void PlantFiles::complain_of_plant(const std::string& text) {
    problems_.push_back(job::problem_at(*job_, job_->plant_key(),
                                        job_->plant_files.empty()
                                            ? fmt::format("names {}: {}", subject(), text)
                                            : "is in doubt: " + text));
}

void PlantFiles::throw_if_any() const {
    if (!problems_.empty()) {
        throw job::JobError(job_->name, problems_);
    }
}

std::string PlantFiles::subject() const {
    if (job_->plant_files.empty()) {
        return locate_plant_file(*job_, reynolds_, "A").string();
    }
    return job_->has_plant_family() ? fmt::format("plant.files at {}", reynolds_) : "plant.files";
}

std::string PlantFiles::usage() const {
    std::vector<std::string> used;
    for (const std::string_view role : job::plant_roles) {
        if (const auto chosen = chosen_.find(std::string(role)); chosen != chosen_.end()) {
            const std::string name = label(chosen->second.place);
            used.push_back(name + (name == role ? "" : " as " + chosen->first) +
                           (chosen->second.is_neutral ? " (the same as none)" : ""));
        }
    }
    std::vector<std::string> unused;
    for (const auto& [typed, file] : files_) {
        for (const std::string& name : leaf_names(file.variables)) {
            if (!is_used({typed, name})) {
                unused.push_back(label({typed, name}));
            }
        }
    }
    return fmt::format("n = {}, m = {}, p = {}; used {}{}{}", states, inputs, outputs,
                       short_list(used), unused.empty() ? "" : "; not used: ", short_list(unused));
}

}  // namespace sweep::study
