#include <algorithm>
#include <charconv>

#include "characters.hpp"
#include "readers.hpp"

namespace sweep::job {
namespace {

using Kind = SimulatedController::Kind;

/// "bt:13" is a method and a count.
struct Spelling {
    std::string method;
    std::optional<std::string> count{};
};

Spelling split(const std::string& typed, const Catalogue& catalogue) {
    const std::size_t colon = typed.rfind(':');
    if (colon == std::string::npos || catalogue.has(typed)) {
        return {typed};
    }
    return {typed.substr(0, colon), std::string(trimmed(typed.substr(colon + 1)))};
}

std::optional<int> to_count(const std::string& text) {
    int count = 0;
    const char* end = std::to_address(text.end());
    const auto read = std::from_chars(text.data(), end, count);
    const bool valid =
        read.ec == std::errc{} && read.ptr == end && count >= 1 && count <= limits::sensors;
    return valid ? std::optional(count) : std::nullopt;
}

std::optional<SimulatedController> read_baseline(const Field& name, const Spelling& spelling,
                                                 const Catalogue& catalogue) {
    const std::string word = folded(spelling.method);
    if (catalogue.has(spelling.method)) {
        name.refuse("has " + in_quotes(spelling.method) +
                    ", which is also the name of a layout; give the layout another name");
    } else if (spelling.count) {
        name.refuse("gives " + in_quotes(word) + " a count, but it has no sensors to choose");
    } else {
        return SimulatedController{word == "none" ? Kind::none : Kind::lqr, word};
    }
    return {};
}

/// What is wrong with the count, if anything. A layout may be given its own size.
std::string count_complaint(const Method& method, const Spelling& spelling) {
    const std::string& name = method.name;
    const std::optional<int> count = to_count(spelling.count.value_or(""));
    if (method.plants == Plants::own) {
        return "has " + in_quotes(name) +
               R"(, which needs "plant.file"; use "lqr" for full information)";
    }
    if (method.takes_count) {
        return count ? ""
                     : "needs a count of 1 to " + std::to_string(limits::sensors) +
                           " sensors for " + in_quotes(name) + ", as in " + in_quotes(name + ":6");
    }
    if (spelling.count && count != static_cast<int>(method.sensors.size())) {
        return "gives a count to the layout " + in_quotes(name) + ", which has " +
               std::to_string(method.sensors.size()) + " sensors; write its name alone";
    }
    return "";
}

std::size_t position_of(const Method& wanted, std::vector<Method>& methods) {
    const auto index = static_cast<std::size_t>(
        std::ranges::find(methods, wanted.name, &Method::name) - methods.begin());
    if (index == methods.size()) {
        methods.emplace_back(wanted).listed = false;
    }
    return index;
}

std::optional<SimulatedController> read_name(const Field& name, const Catalogue& catalogue,
                                             std::vector<Method>& methods) {
    const auto typed = name.text();
    if (!typed) {
        return {};
    }
    const Words baselines = {"none", "lqr"};
    const Spelling spelling = split(*typed, catalogue);
    if (std::ranges::count(baselines, folded(spelling.method)) > 0) {
        return read_baseline(name, spelling, catalogue);
    }
    const Method* found = catalogue.find(name, spelling.method, baselines);
    if (found == nullptr) {
        return {};
    }
    if (const std::string complaint = count_complaint(*found, spelling); !complaint.empty()) {
        name.refuse(complaint);
        return {};
    }
    const int count = to_count(spelling.count.value_or("")).value_or(0);
    return SimulatedController{Kind::design,
                               found->name + (count > 0 ? ":" + std::to_string(count) : ""),
                               position_of(*found, methods), found->takes_count ? count : 0};
}

/// Empty if the job has only one, or the controller none.
std::optional<double> read_order(const Field& entry, const SimulatedController& controller,
                                 const Job& job) {
    std::vector<double> orders = job.values(Axis::order);
    orders.resize(std::max<std::size_t>(orders.size(), 1));
    const Field field = entry["order"];
    if (controller.kind != Kind::design) {
        field.refuse_key("is not for " + in_quotes(controller.name) + ", which has no compensator");
        return {};
    }
    if (job.design.methods[controller.method].gain) {
        field.refuse_key("is not for " + in_quotes(controller.name) +
                         ", whose gain has its own order; remove it");
        return {};
    }
    const auto order = field.number({0, limits::order, true});
    if (order && !std::ranges::binary_search(orders, *order)) {
        field.refuse("has " + as_typed(*order) + ", which \"design.order\" lacks; add it there");
    } else if (!field && orders.size() > 1 && !entry.explains_absence("order")) {
        entry.refuse("must say which of \"design.order\" to simulate, as in { name = " +
                     in_quotes(controller.name) + ", order = " + as_typed(orders.back()) + " }");
    }
    return orders.size() > 1 ? order : std::nullopt;
}

void tell_orders_apart(std::vector<SimulatedController>& controllers) {
    std::map<std::string, int> uses;
    for (const SimulatedController& controller : controllers) {
        ++uses[controller.name];
    }
    for (SimulatedController& controller : controllers) {
        if (uses[controller.name] > 1) {
            controller.name += " order " + as_typed(controller.order.value_or(0));
        }
    }
}

/// A controller that is given twice is simulated wherever either entry says.
void merge(SimulatedController added, std::vector<SimulatedController>& controllers) {
    const auto same = std::ranges::find_if(controllers, [&](const SimulatedController& other) {
        return other.name == added.name && other.order == added.order;
    });
    if (same == controllers.end()) {
        controllers.push_back(std::move(added));
    } else if (same->wavenumbers.empty() || added.wavenumbers.empty()) {
        same->wavenumbers.clear();
    } else {
        std::ranges::copy(same->wavenumbers, std::back_inserter(added.wavenumbers));
        same->wavenumbers = sorted_set(std::move(added.wavenumbers));
    }
}

}  // namespace

std::vector<SimulatedController> read_controllers(const Field& list, const Catalogue& catalogue,
                                                  Job& job) {
    std::vector<SimulatedController> controllers;
    for (const Field& entry : list.entries(limits::methods)) {
        entry.allow_only({"name", "wavenumbers", "order"});
        entry.require("name", R"(write { name = "bt:13", wavenumbers = [[1, 1]] })");
        std::vector<Wavenumber> wavenumbers = read_wavenumber_list(entry["wavenumbers"]);
        if (auto read = read_name(entry.is_table() ? entry["name"] : entry, catalogue,
                                  job.design.methods)) {
            read->wavenumbers = std::move(wavenumbers);
            read->order = read_order(entry, *read, job);
            merge(std::move(*read), controllers);
        }
    }
    tell_orders_apart(controllers);
    return controllers;
}

}  // namespace sweep::job
