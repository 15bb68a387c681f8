#include "methods.hpp"

#include <algorithm>
#include <limits>

#include "characters.hpp"
#include "sweep/channel/sensor_kinds.hpp"

namespace sweep::job {
namespace {

constexpr std::size_t max_name_bytes = 200;  // a name labels figures and tables
constexpr Domain row_domain{0, std::numeric_limits<int>::max(), true, limits::sensors};

void check_layout_name(const Field& layout, std::string_view name) {
    if (trimmed(name).empty() || name.size() > max_name_bytes ||
        std::any_of(name.begin(), name.end(), is_control)) {
        layout.refuse_key("needs a name of 1 to " + std::to_string(max_name_bytes) +
                          " bytes of printable text");
    }
    for (const BuiltInMethod& built_in : built_in_methods) {
        if (folded(name) == built_in.name) {
            layout.refuse_key("has the name of the method " + in_quotes(built_in.name) +
                              "; give the layout another name");
        }
    }
}

MethodDraft read_layout(const Field& layout, std::string_view name, bool own_plant) {
    MethodDraft draft{{Selection::layout, std::string(name)}};
    if (!layout.expect_table()) {
        return draft;
    }
    check_layout_name(layout, name);
    Words keys = sensor_kind_names();
    for (std::size_t i = 0; i < keys.size(); ++i) {
        if (own_plant) {
            layout[keys[i]].refuse_key(
                "is a sensor of the channel; with \"plant.file\", a layout "
                "lists rows of C, as in rows = [0, 3]");
        } else if (const auto heights = layout[keys[i]].series(height_domain)) {
            draft.heights.emplace_back(static_cast<SensorKind>(i + 1), *heights);
        }
    }
    if (own_plant) {
        draft.rows = layout["rows"].series(row_domain);
    } else {
        layout["rows"].refuse_key(
            "needs \"plant.file\"; in the channel, a layout lists heights "
            "by kind, as in v = [-1, 1]");
    }
    keys.emplace_back("rows");
    layout.allow_only(keys);
    if (layout.keys().empty()) {
        layout.require(own_plant ? "rows" : "v", "a layout needs at least one sensor");
    }
    if (const std::size_t size = draft.layout_size(); size > limits::sensors) {
        layout.refuse_key("has " + std::to_string(size) + " sensors; the limit is " +
                          std::to_string(limits::sensors));
    }
    return draft;
}

}  // namespace

Words sensor_kind_names() {
    Words names;
    for (const channel::NamedSensorKind& kind : channel::sensor_kinds()) {
        names.push_back(kind.name);
    }
    return names;
}

Catalogue::Catalogue(const Field& root)
    : layouts_may_be_lost_(!root["layouts"] && root.explains_absence("layouts")) {
    for (const auto& [selection, name, takes_count, plants] : built_in_methods) {
        known_.push_back({.method = {selection, std::string(name), takes_count}, .plants = plants});
    }
    const Field layouts = root["layouts"];
    if (layouts.keys().size() > limits::methods) {
        layouts.refuse_key("has more than " + std::to_string(limits::methods) + " layouts");
        layouts_may_be_lost_ = true;
        return;
    }
    for (const std::string_view name : layouts.keys()) {
        known_.push_back(read_layout(layouts[name], name, static_cast<bool>(root["plant"])));
    }
}

bool Catalogue::has(std::string_view name) const {
    return std::ranges::any_of(known_, [&](const auto& one) { return one.method.name == name; });
}

const MethodDraft* Catalogue::find(const Field& entry, const std::string& typed,
                                   const Words& also_allowed) const {
    const std::string wanted = folded(typed);
    Words names = also_allowed;
    Words alike;
    const MethodDraft* found = nullptr;
    for (const MethodDraft& candidate : known_) {
        const std::string& name = candidate.method.name;
        if (name == typed) {
            return &candidate;
        }
        names.push_back(name);
        if (name.size() <= max_name_bytes && folded(name) == wanted) {
            alike.push_back(name);
            found = &candidate;
        }
    }
    if (alike.size() > 1) {
        entry.refuse("has " + in_quotes(typed) + ", which could mean " + alternatives(alike));
    } else if (alike.empty() && !layouts_may_be_lost_) {
        entry.refuse("has " + in_quotes(typed) +
                     ", which is neither a method nor a table under [layouts]; " +
                     advice(typed, names));
    }
    return alike.size() == 1 ? found : nullptr;
}

std::vector<MethodDraft> read_methods(const Field& root, const Catalogue& catalogue) {
    const bool own_plant = static_cast<bool>(root["plant"]);
    std::vector<MethodDraft> methods;
    for (const Field& entry : root["design"]["methods"].entries(limits::methods)) {
        const auto typed = entry.text();
        const MethodDraft* found = typed ? catalogue.find(entry, *typed) : nullptr;
        const auto is_found = [&](const MethodDraft& m) {
            return m.method.name == found->method.name;
        };
        if (found == nullptr || std::any_of(methods.begin(), methods.end(), is_found)) {
            continue;
        }
        if (!suits(found->plants, own_plant)) {
            entry.refuse(
                "has " + in_quotes(found->method.name) + ", which " +
                (own_plant ? R"(is for the channel, and cannot go with "plant.file")"
                           : R"(needs "plant.file"; in the channel, LQR is already the baseline)"));
        }
        methods.push_back(*found);
    }
    return methods;
}

}  // namespace sweep::job
