#include "plant_names.hpp"

#include <algorithm>
#include <cctype>
#include <set>

namespace sweep::study {
namespace {

struct RoleNames {
    std::vector<std::string> lower_case;  // which count where there is no "A"
    // These hold in any case, and with any underscores.
    std::vector<std::string> hints;
    std::vector<std::string> strong_hints{};
    bool is_weight = false;  // which may stand beside the plant's struct
};

const std::map<std::string, RoleNames, std::less<>>& role_names() {
    static const std::map<std::string, RoleNames, std::less<>> table = {
        {"A", {{"a"}, {"a", "ad"}}},
        {"B", {{"b"}, {"b", "bd"}}},
        {"C", {{"c"}, {"c", "cd"}}},
        {"D", {{"d"}, {"d", "dd"}, {"feedthrough"}}},
        {"E", {{"e"}, {}, {"e", "ed", "m", "mm", "mmat", "mass", "massmat", "massmatrix"}}},
        {"Q", {{"q"}, {"q", "qd"}, {"w", "weight", "weights"}, true}},
        {"R", {{"r"}, {"r", "rd"}, {}, true}},
        {"X", {{"x"}, {"x", "x0"}, {"covariance"}, true}},
        {"Ts",
         {{"ts", "dt"},
          {},
          {"ts", "dt", "deltat", "timestep", "tsam", "tsample", "sampletime", "samplingtime",
           "sampleperiod", "samplingperiod"}}}};
    return table;
}

/// The last part of a name, in lower case and without underscores.
std::string bare_name(const std::string& name) {
    std::string bare = name.substr(scope_of(name).size());
    std::erase(bare, '_');
    for (char& letter : bare) {
        letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    }
    return bare;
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

Hint hint_of(const std::string& name, const std::string& scope, const io::Variables& variables) {
    const std::string own = scope_of(name);
    if (own != scope && !own.empty() && has_dynamics(variables, own) &&
        has_inputs(variables, own)) {
        return {};
    }
    const std::string bare = bare_name(name);
    for (const auto& [role, known] : role_names()) {
        if (const bool is_strong = std::ranges::count(known.strong_hints, bare) > 0;
            is_strong || std::ranges::count(known.hints, bare) > 0) {
            return {role, is_strong};
        }
    }
    return {};
}

bool is_sampled_twin(const std::string& name, const std::string& role, const std::string& scope) {
    return scope_of(name) == scope && bare_name(name) == bare_name(role) + "d";
}

}  // namespace sweep::study
