#include "draft.hpp"

#include "sorted.hpp"
#include "sweep/job/limits.hpp"

namespace sweep::job {
namespace {

std::size_t size_of(const std::optional<Series>& series) { return series ? series->size() : 0; }

std::vector<double> values_of(const std::optional<Series>& series) {
    return series ? series->values() : std::vector<double>{};
}

std::vector<double> merged(std::vector<double> values, const std::vector<double>& more) {
    values.insert(values.end(), more.begin(), more.end());
    return sorted_set(std::move(values));
}

Sweep expand_axis(const AxisEntry& entry, const std::optional<Series>& series, const Job& job) {
    if (!series) {
        return {{neutral_values[entry.axis]},
                !entry.neutral && suits(entry.plants, job.has_own_plant())};
    }
    Sweep sweep{series->values(entry.domain.whole), !entry.neutral || series->is_swept()};
    if (entry.neutral && entry.role == Role::condition) {
        sweep.values = merged(sweep.values, {*entry.neutral});
        sweep.in_results = sweep.in_results || sweep.values.size() > 1;
    }
    return sweep;
}

Method expand_method(const MethodDraft& draft) {
    Method method = draft.method;
    for (const auto& [kind, heights] : draft.heights) {
        for (const double height : heights.values()) {
            method.sensors.push_back({kind, height});
        }
    }
    if (draft.rows) {
        const std::vector<double> rows = draft.rows->values(true);
        method.rows.assign(rows.begin(), rows.end());
    }
    return method;
}

/// All pairs but (0, 0), which is no wave.
std::vector<Wavenumber> full_grid(const Job& job) {
    std::vector<Wavenumber> pairs;
    for (const double alpha : job.values(Axis::alpha)) {
        for (const double beta : job.values(Axis::beta)) {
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
    const std::size_t pairs = size_of(draft.axes[Axis::alpha]) * size_of(draft.axes[Axis::beta]);
    if (pairs > limits::wavenumber_pairs) {
        report.add(position, "the values of alpha and beta span a grid of " +
                                 std::to_string(pairs) + " pairs; the limit is " +
                                 std::to_string(limits::wavenumber_pairs));
        return;
    }
    double cases = 1;
    std::string product;
    const auto multiply = [&](std::size_t size, std::string_view key) {
        if (size > 1) {
            cases *= static_cast<double>(size);
            product +=
                (product.empty() ? "" : " x ") + std::to_string(size) + " of " + in_quotes(key);
        }
    };
    multiply(draft.methods.size(), "design.methods");
    const std::size_t added =
        size_of(draft.axes[Axis::design_reynolds]) + size_of(draft.robust_reynolds);
    for (const AxisEntry& entry : axis_table) {
        multiply(size_of(draft.axes[entry.axis]) + (entry.axis == Axis::reynolds ? added : 0),
                 entry.key);
    }
    if (cases > limits::cases) {
        report.add(position, "the job has up to " + as_typed(cases) + " cases (" + product +
                                 "); the limit is " + as_typed(limits::cases) + ", so split it");
    }
}

Job expand(Draft draft) {
    Job job = std::move(draft.job);
    Design& design = job.design;
    for (const AxisEntry& entry : axis_table) {
        job.axes[entry.axis] = expand_axis(entry, draft.axes[entry.axis], job);
    }
    if (!draft.axes[Axis::sensors]) {
        job.axes[Axis::sensors].values.clear();
    }
    design.robust_reynolds = values_of(draft.robust_reynolds);
    job.axes[Axis::reynolds].values =
        merged(values_of(draft.axes[Axis::reynolds]),
               merged(job.values(Axis::design_reynolds), design.robust_reynolds));
    if (design.wavenumbers.empty()) {
        design.wavenumbers = full_grid(job);
    }
    for (const MethodDraft& method : draft.methods) {
        design.methods.push_back(expand_method(method));
    }
    job.library.heights = values_of(draft.library_heights);
    return job;
}

}  // namespace sweep::job
