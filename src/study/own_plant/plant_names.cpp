#include "plant_names.hpp"

#include <algorithm>
#include <cctype>
#include <set>

namespace sweep::study {
namespace {

struct RoleNames {
    std::vector<std::string> lower_case;  // which count where there is no "A"
    std::vector<std::string> hints;       // which only cause a warning, in any case
    bool is_weight = false;               // which may stand beside the plant's struct
};

const std::map<std::string, RoleNames, std::less<>>& role_names() {
    static const std::map<std::string, RoleNames, std::less<>> table = {
        {"A", {{"a"}, {"ad"}}},
        {"B", {{"b"}, {"bd"}}},
        {"C", {{"c"}, {"cd"}}},
        {"D", {{"d"}, {"dd", "feedthrough"}}},
        {"E", {{"e"}, {"ed", "m", "mass", "mass_matrix"}}},
        {"Q", {{"q"}, {"qd", "w", "weight"}, true}},
        {"R", {{"r"}, {"rd"}, true}},
        {"X", {{"x"}, {"x0", "covariance"}, true}},
        {"Ts", {{"ts", "dt"}, {"tsam", "sample_time"}}}};
    return table;
}

bool has_variable(const io::Variables& variables, const std::string& name) {
    const auto found = variables.find(name);
    return found != variables.end() && found->second.kind != io::Variable::Kind::group;
}

bool has_dynamics(const io::Variables& variables, const std::string& scope) {
    return has_variable(variables, scope + "A") || has_variable(variables, scope + "a");
}

bool has_inputs(const io::Variables& variables, const std::string& scope) {
    return has_variable(variables, scope + "B") || has_variable(variables, scope + "b");
}

}  // namespace

std::string scope_of(const std::string& name) { return name.substr(0, name.rfind('.') + 1); }

std::vector<std::string> plant_scopes(const io::Variables& variables, const std::string& dynamics) {
    if (!dynamics.empty()) {
        const std::string scope = scope_of(dynamics);
        return {has_inputs(variables, scope) || !has_inputs(variables, "") ? scope : ""};
    }
    std::set<std::string> scopes;
    for (const auto& entry : variables) {
        if (const std::string scope = scope_of(entry.first); has_dynamics(variables, scope)) {
            scopes.insert(scope);
        }
    }
    // Without a B beside it, an "a" is more likely some parameter.
    std::set<std::string> whole = scopes;
    std::erase_if(whole, [&](const std::string& scope) { return !has_inputs(variables, scope); });
    if (scopes.empty() || has_variable(variables, "A")) {
        return {""};
    }
    const std::set<std::string>& best = whole.empty() ? scopes : whole;
    return {best.begin(), best.end()};
}

std::vector<std::string> names_for(std::string_view role, const std::string& scope,
                                   const io::Variables& variables) {
    const RoleNames& known = role_names().find(role)->second;
    std::vector<std::string> spellings = {std::string(role)};
    if (!has_variable(variables, scope + "A") && !has_variable(variables, "A")) {
        spellings.insert(spellings.end(), known.lower_case.begin(), known.lower_case.end());
    }
    const bool also_on_top = known.is_weight && !scope.empty() &&
                             !(has_dynamics(variables, "") && has_inputs(variables, ""));
    std::vector<std::string> names;
    for (const std::string& spelling : spellings) {
        names.push_back(scope + spelling);
        if (also_on_top) {
            names.push_back(spelling);
        }
    }
    std::erase_if(names, [&](const std::string& name) { return !variables.contains(name); });
    return names;
}

std::string hinted_role(const std::string& name, const std::string& scope,
                        const io::Variables& variables) {
    const std::string own = scope_of(name);
    if (own != scope && !own.empty() && has_dynamics(variables, own) &&
        has_inputs(variables, own)) {
        return "";
    }
    std::string last = name.substr(own.size());
    for (char& letter : last) {
        letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    }
    for (const auto& [role, known] : role_names()) {
        if (std::ranges::count(known.lower_case, last) + std::ranges::count(known.hints, last) >
            0) {
            return role;
        }
    }
    return "";
}

}  // namespace sweep::study
