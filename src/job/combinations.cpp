#include <algorithm>

#include "readers.hpp"
#include "sweep/channel/sensor_kinds.hpp"

namespace sweep::job {
namespace {

/// The first key that asks for a controller with a delay or with states; empty if there is none.
std::string dynamic_key(const Job& job) {
    if (job.design.delay > 0) {
        return "design.delay";
    }
    return job.values(Axis::order).back() > 0 ? "design.order" : "";
}

void check_wall_kinds(const Field& heights, const Library& library) {
    for (const channel::NamedSensorKind& kind : channel::sensor_kinds()) {
        const auto can_sit = [&](double height) { return kind.can_sit_at(height); };
        if (std::ranges::count(library.kinds, kind.kind) > 0 && !library.heights.empty() &&
            std::ranges::none_of(library.heights, can_sit)) {
            heights.refuse("has neither wall, and " + in_quotes(kind.name) +
                           " is read only there; add -1 and 1, or take it out of the kinds");
        }
    }
}

}  // namespace

void check_combinations(const Field& root, const Job& job) {
    const DesignSettings& design = job.design;
    const bool all_are_given =
        !design.methods.empty() &&
        std::ranges::all_of(design.methods, [](const Method& one) { return one.gain.has_value(); });
    if (design.solver == Solver::anderson_moore && !all_are_given &&
        design.is_tuned(job.values(Axis::order).back())) {
        const std::string key = dynamic_key(job);
        root["design"]["solver"].refuse(
            "finds only static gains of least cost without delay, and so cannot go with " +
            in_quotes(key.empty() ? "design.objective" : key) + "; remove one of the two");
    }
    if (job.is_on("design.shared_layout") &&
        std::ranges::count(design.methods, Selection::search, &Method::selection) == 0) {
        root["design"]["shared_layout"].refuse_key(
            R"(needs "search" in "design.methods", which alone can pick one set for all waves)");
    }
    if (design.sample_time > 0 && job.is_on("evaluate.forcing")) {
        root["evaluate"]["forcing"].refuse_key(
            "cannot go with \"design.sample_time\", since a sampled loop answers one frequency "
            "with many; remove one of the two");
    }
    check_wall_kinds(root["library"]["heights"], job.library);
}

}  // namespace sweep::job
