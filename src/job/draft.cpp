#include "draft.hpp"

#include "sorted.hpp"
#include "sweep/job/limits.hpp"

namespace sweep::job {
namespace {

std::size_t size_of(const std::optional<Series>& series) { return series ? series->size() : 0; }

std::vector<double> values_of(const std::optional<Series>& series) {
    return series ? series->values() : std::vector<double>{};
}

std::vector<int> whole_values_of(const std::optional<Series>& series) {
    return series ? series->whole_values() : std::vector<int>{};
}

std::vector<double> merged(std::vector<double> values, const std::vector<double>& more) {
    values.insert(values.end(), more.begin(), more.end());
    return sorted_set(std::move(values));
}

OptionalAxis<double> offsets(const std::optional<Series>& series) {
    return {merged(values_of(series), {0}), series && (series->is_swept() || !series->is_only(0))};
}

Method expand_method(const MethodDraft& draft) {
    Method method = draft.method;
    for (const auto& [kind, heights] : draft.heights) {
        for (const double height : heights.values()) {
            method.sensors.push_back({kind, height});
        }
    }
    method.rows = whole_values_of(draft.rows);
    return method;
}

/// All pairs but (0, 0), which is no wave.
std::vector<Wavenumber> full_grid(const Design& design) {
    std::vector<Wavenumber> pairs;
    for (const double alpha : design.alphas) {
        for (const double beta : design.betas) {
            if (alpha != 0 || beta != 0) {
                pairs.push_back({alpha, beta});
            }
        }
    }
    return pairs;
}

}  // namespace

std::size_t MethodDraft::layout_size() const {
    std::size_t size = 0;
    for (const auto& [kind, series] : heights) {
        size += series.size();
    }
    return size;
}

void check_size(const Draft& draft, Report& report) {
    const auto design = draft.job.positions.find("design");
    const Position position = design == draft.job.positions.end() ? Position{} : design->second;
    const std::size_t pairs = size_of(draft.alpha) * size_of(draft.beta);
    if (pairs > limits::wavenumber_pairs) {
        report.add(position, "the values of alpha and beta span a grid of " +
                                 std::to_string(pairs) + " pairs; the limit is " +
                                 std::to_string(limits::wavenumber_pairs));
        return;
    }
    const std::size_t flows = size_of(draft.evaluate_reynolds) + size_of(draft.design_reynolds) +
                              size_of(draft.robust_reynolds);
    const std::vector<std::pair<std::size_t, const char*>> axes = {
        {pairs, "wavenumber pairs"},
        {size_of(draft.design_reynolds), "design Reynolds numbers"},
        {size_of(draft.control_weight), "control weights"},
        {draft.methods.size(), "methods"},
        {size_of(draft.sensors), "sensor counts"},
        {size_of(draft.actuator_count), "actuator counts"},
        {flows, "Reynolds numbers"},
        {size_of(draft.alpha_offset), "alpha offsets"},
        {size_of(draft.beta_offset), "beta offsets"}};
    double cases = 1;
    std::string product;
    for (const auto& [size, what] : axes) {
        if (size > 1) {
            cases *= static_cast<double>(size);
            product += (product.empty() ? "" : " x ") + std::to_string(size) + " " + what;
        }
    }
    if (cases > limits::cases) {
        report.add(position, "the job has up to " + as_typed(cases) + " cases (" + product +
                                 "); the limit is " + as_typed(limits::cases) + ", so split it");
    }
}

Job expand(Draft draft) {
    Job job = std::move(draft.job);
    Design& design = job.design;
    design.reynolds = values_of(draft.design_reynolds);
    design.robust_reynolds = values_of(draft.robust_reynolds);
    design.alphas = values_of(draft.alpha);
    design.betas = values_of(draft.beta);
    if (design.wavenumbers.empty()) {
        design.wavenumbers = full_grid(design);
    }
    for (const MethodDraft& method : draft.methods) {
        design.methods.push_back(expand_method(method));
    }
    design.sensors = whole_values_of(draft.sensors);
    if (draft.control_weight) {
        design.control_weight = {draft.control_weight->values(), draft.control_weight->is_swept()};
    }
    if (draft.actuator_count) {
        design.actuator_count = {draft.actuator_count->whole_values(),
                                 draft.actuator_count->is_swept()};
    }
    job.library.heights = values_of(draft.library_heights);
    job.evaluate.reynolds =
        merged(values_of(draft.evaluate_reynolds), merged(design.reynolds, design.robust_reynolds));
    job.evaluate.alpha_offset = offsets(draft.alpha_offset);
    job.evaluate.beta_offset = offsets(draft.beta_offset);
    return job;
}

}  // namespace sweep::job
