#include <algorithm>
#include <limits>

#include "characters.hpp"
#include "readers.hpp"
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
    for (const Method& built_in : built_in_methods) {
        if (folded(name) == built_in.name) {
            layout.refuse_key("has the name of the method " + in_quotes(built_in.name) +
                              "; give the layout another name");
        }
    }
}

Method read_layout(const Field& layout, std::string_view name, bool own_plant) {
    Method method{Selection::layout, std::string(name)};
    if (!layout.expect_table()) {
        return method;
    }
    check_layout_name(layout, name);
    std::vector<WrittenSensor> written;
    const auto read_places = [&](std::string_view key, const Domain& domain) {
        const std::vector<double> typed = read_in_order(layout[key], domain);
        std::vector<double> places = sorted_set(typed);
        for (const double place : typed) {
            const std::size_t rank = std::ranges::lower_bound(places, place) - places.begin();
            written.push_back({key, place, method.sensors.size() + rank});
        }
        return places;
    };
    Words keys = sensor_kind_names();
    for (std::size_t i = 0; i < keys.size(); ++i) {
        if (own_plant) {
            layout[keys[i]].refuse_key(
                "is a sensor of the channel; with [plant], a layout "
                "lists rows of C, as in rows = [0, 3]");
        } else {
            const channel::NamedSensorKind kind = channel::sensor_kinds()[i];
            for (const double height : read_places(keys[i], height_domain)) {
                method.sensors.push_back({kind.kind, height});
                if (!kind.can_sit_at(height)) {
                    layout[keys[i]].refuse("has " + as_typed(height) +
                                           ", but is read only at the walls; use -1 or 1");
                    break;
                }
            }
        }
    }
    if (own_plant) {
        method.rows = read_places("rows", row_domain);
    } else {
        layout["rows"].refuse_key(
            "needs \"plant.file\"; in the channel, a layout lists heights "
            "by kind, as in v = [-1, 1]");
    }
    keys.insert(keys.end(), {"rows", "gain"});
    layout.allow_only(keys);
    if (layout["gain"]) {
        method.gain = read_gain(layout, std::move(written), own_plant);
    }
    if (layout.keys().size() == (layout["gain"].is_list() ? 1 : 0)) {
        layout.require(own_plant ? "rows" : "v", "a layout needs at least one sensor");
    }
    return method;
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
    : known_(built_in_methods),
      layouts_may_be_lost_(!root["layouts"] && root.explains_absence("layouts")) {
    const Field layouts = root["layouts"];
    if (layouts.keys().size() > limits::methods) {
        layouts.refuse_key("has more than " + std::to_string(limits::methods) + " layouts");
        layouts_may_be_lost_ = true;
        return;
    }
    for (const std::string_view name : layouts.keys()) {
        known_.push_back(read_layout(layouts[name], name, static_cast<bool>(root["plant"])));
        if (const std::size_t size = known_.back().sensors.size(); size > limits::sensors) {
            layouts[name].refuse_key("has " + std::to_string(size) + " sensors; the limit is " +
                                     std::to_string(limits::sensors));
            layouts_may_be_lost_ = true;
            return;  // Many more of this size would take seconds.
        }
    }
}

bool Catalogue::has(std::string_view name) const {
    return std::ranges::count(known_, name, &Method::name) > 0;
}

const Method* Catalogue::find(const Field& entry, const std::string& typed,
                              const Words& also_allowed) const {
    const std::string wanted = folded(typed);
    Words names = also_allowed;
    Words alike;
    const Method* found = nullptr;
    for (const Method& candidate : known_) {
        const std::string& name = candidate.name;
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

std::vector<Method> read_methods(const Field& root, const Catalogue& catalogue) {
    const bool own_plant = static_cast<bool>(root["plant"]);
    std::vector<Method> methods;
    for (const Field& entry : root["design"]["methods"].entries(limits::methods)) {
        const auto typed = entry.text();
        const Method* found = typed ? catalogue.find(entry, *typed) : nullptr;
        if (found == nullptr || std::ranges::count(methods, found->name, &Method::name) > 0) {
            continue;
        }
        if (!suits(found->plants, own_plant)) {
            entry.refuse("has " + in_quotes(found->name) + ", which " + unsuited(found->plants) +
                         "; LQR is already the baseline of every job");
        }
        methods.push_back(*found);
    }
    return methods;
}

}  // namespace sweep::job
