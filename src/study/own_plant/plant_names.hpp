#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "sweep/io/matrices.hpp"

// Which names in a user's file may stand for which of job::plant_roles. See docs/plant-files.md.
// A scope is what the names of a struct's members start with: "sys.", or "" at the top.

namespace sweep::study {

[[nodiscard]] std::string scope_of(const std::string& name);

/// The scopes that may hold the file's plant, of which there should be one. `dynamics` is the name
/// that the job gives for A, if any.
[[nodiscard]] std::vector<std::string> plant_scopes(const io::Variables& variables,
                                                    const std::string& dynamics);

/// The variables that stand for the role by their names, if the plant is in that scope.
[[nodiscard]] std::vector<std::string> names_for(std::string_view role, const std::string& scope,
                                                 const io::Variables& variables);

struct Hint {
    std::string role{};      // empty if there is none, or the variable is part of another plant
    bool is_strong = false;  // The name is so often the role's that a warning would not do.
};

/// The role that a name hints at, if the plant is in that scope.
[[nodiscard]] Hint hint_of(const std::string& name, const std::string& scope,
                           const io::Variables& variables);

/// Whether the name is that of the role's matrix after sampling, as Ad or B_d, in that scope.
[[nodiscard]] bool is_sampled_twin(const std::string& name, const std::string& role,
                                   const std::string& scope);

}  // namespace sweep::study
