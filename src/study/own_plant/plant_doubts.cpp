// What PlantFiles makes of the variables that it has not chosen. See docs/plant-files.md.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <iomanip>
#include <sstream>

#include "plant_files.hpp"
#include "plant_names.hpp"

namespace sweep::study {
namespace {

/// The line of a job that sets a key of [plant] to `table` with the `changes`. It is whole, since
/// TOML lets no other line add to a table in braces.
std::string table_line(std::string_view key, const job::TextByRole& table,
                       job::TextByRole changes) {
    changes.insert(table.begin(), table.end());
    std::vector<std::string> entries;
    for (const std::string_view role : job::plant_roles) {
        if (const auto entry = changes.find(role); entry != changes.end()) {
            std::ostringstream text;
            text << role << " = " << std::quoted(entry->second);
            entries.push_back(text.str());
        }
    }
    return fmt::format("{} = {{ {} }}", key, fmt::join(entries, ", "));
}

/// Empty if it cannot be read.
Complexes values_of(const io::Variable& variable) {
    try {
        return variable.read ? variable.read().values : Complexes{};
    } catch (const io::BadMatrix&) {
        return {};
    }
}

/// Tells a weight from a matrix of eigenvectors, which is often called W too.
bool is_like_weight(const Complexes& values, std::size_t rows) {
    constexpr double tolerance = 1e-4;  // more than rounding leaves in any weight that is accepted
    double size = 0;
    double flaw = 0;
    for (std::size_t index = 0; index < values.size(); ++index) {
        size += std::norm(values[index]);
        flaw += std::norm(values[index] - std::conj(values[index % rows * rows + index / rows]));
    }
    return size > 0 && flaw <= tolerance * tolerance * size;
}

}  // namespace

bool is_multiple_of_identity(const Complexes& values, std::size_t rows, double diagonal) {
    for (std::size_t index = 0; index < values.size(); ++index) {
        if (values[index] != (index % rows == index / rows ? diagonal : 0.0)) {
            return false;
        }
    }
    return true;
}

/// Whether the variable, which fits the role, would give it the value that it has anyway.
bool PlantFiles::changes_nothing(const std::string& role, const io::Variable& variable) const {
    const Complexes values = values_of(variable);
    if (values.empty()) {
        return false;
    }
    const bool is_zero = is_multiple_of_identity(values, variable.rows, 0);
    const auto present = chosen_.find(role == "Q" && !chosen_.contains("Q") ? "E" : role);
    if (present != chosen_.end() && !is_empty_matrix(variable_at(present->second.place))) {
        return (role == "Ts" && is_zero) || values == values_of(variable_at(present->second.place));
    }
    return role == "E" || role == "Q" ? is_multiple_of_identity(values, variable.rows, 1) : is_zero;
}

/// Ad and the like, which stand beside the matrices in continuous time. Empty without an Ad.
job::TextByRole PlantFiles::sampled_twins() const {
    job::TextByRole twins;
    for (const std::string role : {"A", "B", "C", "D", "E"}) {
        if (file_of(role) != file_of("A") || job_->plant_variables.contains(role)) {
            continue;
        }
        const File& file = files_.at(file_of(role));
        for (const auto& [name, variable] : file.variables) {
            if (is_sampled_twin(name, role, file.scope) && misfit(role, variable).empty() &&
                !is_empty_matrix(variable) && !is_used({file_of(role), name})) {
                twins.emplace(role, name);
            }
        }
    }
    const bool has_sampled_dynamics =
        twins.contains("A") ||
        is_sampled_twin(chosen_.at("A").place.second, "A", files_.at(file_of("A")).scope);
    return has_sampled_dynamics ? twins : job::TextByRole{};
}

/// Notes a doubt or a warning if the variable's name and shape suit a role that it does not have.
void PlantFiles::review(const Place& place, Doubts& doubts) {
    const auto& [typed, name] = place;
    const File& file = files_.at(typed);
    const io::Variable& variable = variable_at(place);
    const Hint hint = hint_of(name, file.scope, file.variables);
    const std::string& role = hint.role;
    const auto chosen = chosen_.find(role);
    const bool is_filled = chosen != chosen_.end();
    if (role.empty() || job_->plant_variables.contains(role) || is_empty_matrix(variable) ||
        (is_filled && file_of(role) != typed)) {
        return;
    }
    if (is_used(place)) {
        if (role == "E" && !is_filled && misfit(role, variable).empty()) {
            warnings_.push_back(
                fmt::format("{} is used, but not as E. If it is the mass matrix too, give it as E; "
                            "to silence this, set E = \"\" in \"plant.variables\"",
                            label(place)));
        }
        return;
    }
    const std::string present = is_filled ? chosen->second.place.second : "";
    if (const std::string flaw = misfit(role, variable); !flaw.empty()) {
        // A vector e is more often one of ones, for building a matrix by its diagonals.
        if (hint.is_strong && !is_filled && resembles(role, variable) &&
            (name != scope_of(name) + "e" || variable.kind != io::Variable::Kind::matrix)) {
            complain_of_plant(fmt::format(
                "{} is not used, but could be {}. If it is something else, write {} under "
                "[plant], in place of any line for that key. Otherwise mend the file, as it {}",
                label(place), role, table_line("variables", job_->plant_variables, {{role, ""}}),
                flaw));
        }
        return;
    }
    if (changes_nothing(role, variable)) {
        return;
    }
    const bool is_weight = role == "Q" || role == "X";
    if (hint.is_strong &&
        (!is_weight || (!is_filled && is_like_weight(values_of(variable), variable.rows)))) {
        doubts.texts.push_back(fmt::format("{} is not used, but could be {}", label(place), role));
        doubts.ignored.emplace(role, present);
        if (doubts.used.emplace(role, name).second && file_of(role) != typed) {
            doubts.files.emplace(role, typed);
        }
        return;
    }
    warnings_.push_back(fmt::format(
        "{0} is not used, but could be {1}. To use it, {2}set {1} = \"{3}\" in "
        "\"plant.variables\"; to silence this, set {1} = \"{4}\" there",
        label(place), role, file_of(role).empty() ? "add its file to \"plant.files\" and " : "",
        name, present));
}

/// A sample time beside both A and Ad may belong to either, and Ad goes with Bd.
void PlantFiles::review_twins(Doubts& doubts) const {
    const job::TextByRole twins = sampled_twins();
    const auto time = chosen_.find("Ts");
    const bool is_sampled =
        time != chosen_.end() &&
        !is_multiple_of_identity(values_of(variable_at(time->second.place)), 1, 0);
    if (twins.contains("A") && !is_sampled && !doubts.used.contains("Ts")) {
        return;
    }
    for (const auto& [role, name] : twins) {
        const Place place{file_of(role), name};
        if (changes_nothing(role, variable_at(place))) {
            continue;
        }
        if (!doubts.used.contains(role)) {
            doubts.texts.push_back(
                fmt::format("{} is not used, but could be the sampled {}", label(place), role));
        }
        doubts.used.insert_or_assign(role, name);
        doubts.ignored.emplace(role, chosen_.contains(role) ? chosen_.at(role).place.second : "");
        // Without Ad, the plant is most likely the one in continuous time.
        if (role == "A" && is_sampled && !job_->plant_files.contains("Ts")) {
            doubts.ignored.insert_or_assign("Ts", "");
        }
    }
}

void PlantFiles::review_unused() {
    Doubts doubts;
    for (const auto& [typed, file] : files_) {
        for (const auto& entry : file.variables) {
            review({typed, entry.first}, doubts);
        }
    }
    review_twins(doubts);
    if (!doubts.texts.empty()) {
        const bool is_one = doubts.texts.size() == 1;
        const std::string text = fmt::format(
            "{0}. Under [plant], in place of any line for the same key, write {1}{2} to use {4}, "
            "or {3} to ignore {4}",
            fmt::join(doubts.texts, "; "),
            doubts.files.empty() ? ""
                                 : table_line("files", job_->plant_files, doubts.files) + " and ",
            table_line("variables", job_->plant_variables, doubts.used),
            table_line("variables", job_->plant_variables, doubts.ignored), is_one ? "it" : "them");
        complain_of_plant(text);
    }
    throw_if_any();
}

}  // namespace sweep::study
