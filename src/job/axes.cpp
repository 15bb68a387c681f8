#include "readers.hpp"

namespace sweep::job {
namespace {

std::vector<double> merged(std::vector<double> values, const std::vector<double>& more) {
    values.insert(values.end(), more.begin(), more.end());
    return sorted_set(std::move(values));
}

std::vector<double> read_axis(const Field& field, const AxisEntry& entry) {
    if (entry.axis != Axis::control_weight || !field.is_text()) {
        return read_values(field, entry.domain);
    }
    if (folded(field.text().value_or("")) != "auto") {
        field.refuse(R"(must be "auto", or a number without quotes)");
    }
    return {};
}

void read_wavenumbers(const Field& design, Job& job) {
    const std::vector<double>& alphas = job.axes[Axis::alpha].values;
    const std::vector<double>& betas = job.axes[Axis::beta].values;
    if (design["wavenumbers"]) {
        for (const char* key : {"alpha", "beta"}) {
            design[key].refuse_key(
                "cannot go with \"design.wavenumbers\"; give either the pairs, "
                "or alpha and beta for their grid");
        }
        job.design.wavenumbers = read_wavenumber_list(design["wavenumbers"]);
        span_wavenumbers(job);
    } else if (design["alpha"] || design["beta"]) {
        design.require("alpha", "a grid needs both alpha and beta");
        design.require("beta", "a grid needs both alpha and beta");
        if (alphas == std::vector{0.0} && betas == alphas) {
            design["alpha"].refuse("and \"design.beta\" are both 0, which is no wave");
        }
    } else if (!design.explains_absence("alpha") && !design.explains_absence("beta")) {
        design.require("wavenumbers", "give pairs, as in [[1, 0], [0, 2]], or alpha and beta");
    }
}

/// Reports a grid that is past the limits, from the sizes of its axes alone.
void check_size(const Job& job, Report& report) {
    const auto design = job.positions.find("design");
    const Position position = design == job.positions.end() ? Position{} : design->second;
    const std::size_t pairs = job.values(Axis::alpha).size() * job.values(Axis::beta).size();
    double cases = 1;
    std::string product;
    const auto multiply = [&](std::size_t size, std::string_view key) {
        if (size > 1) {
            cases *= static_cast<double>(size);
            product +=
                (product.empty() ? "" : " x ") + std::to_string(size) + " of " + in_quotes(key);
        }
    };
    multiply(job.design.methods.size(), "design.methods");
    for (const AxisEntry& entry : axis_table) {
        multiply(job.values(entry.axis).size(), entry.key);
    }
    if (pairs > limits::wavenumber_pairs) {
        report.add(position, "the values of alpha and beta span a grid of " +
                                 std::to_string(pairs) + " pairs; the limit is " +
                                 std::to_string(limits::wavenumber_pairs));
    } else if (cases > limits::cases) {
        report.add(position, "the job has up to " + as_typed(cases) + " cases (" + product +
                                 "); the limit is " + as_typed(limits::cases) + ", so split it");
    }
}

}  // namespace

void span_wavenumbers(Job& job) {
    for (const auto& [axis, member] :
         {std::pair(Axis::alpha, &Wavenumber::alpha), {Axis::beta, &Wavenumber::beta}}) {
        std::vector<double> values(job.design.wavenumbers.size());
        std::ranges::transform(job.design.wavenumbers, values.begin(), member);
        job.axes[axis].values = merged(job.values(axis), values);
    }
}

void read_axes(const Field& root, Job& job) {
    for (const AxisEntry& entry : axis_table) {
        const Field field = root.find(entry.key);
        if (suits(entry.plants, static_cast<bool>(root["plant"]))) {
            job.axes[entry.axis] = {read_axis(field, entry),
                                    !entry.neutral || field.is_list() || field.is_table()};
        } else {
            field.refuse_key(unsuited(entry.plants));
        }
    }
    if (!root["plant"]) {
        read_wavenumbers(root["design"], job);
    }
}

void complete_axes(Job& job, Report& report) {
    std::vector<double>& reynolds = job.axes[Axis::reynolds].values;
    reynolds =
        merged(reynolds, merged(job.values(Axis::design_reynolds), job.design.robust_reynolds));
    if (job.positions.contains("design.delay") || job.positions.contains("evaluate.delay")) {
        job.axes[Axis::delay] = {merged(job.values(Axis::delay), {job.design.delay}), true};
    }
    check_size(job, report);
    report.throw_if_any();
    if (job.design.wavenumbers.empty()) {
        for (const double alpha : job.values(Axis::alpha)) {
            for (const double beta : job.values(Axis::beta)) {
                job.design.wavenumbers.push_back({alpha, beta});
            }
        }
        std::erase(job.design.wavenumbers, Wavenumber{});  // which is no wave
    }
    for (const AxisEntry& entry : axis_table) {
        auto& [values, in_results] = job.axes[entry.axis];
        if (values.empty() ? entry.axis != Axis::sensors
                           : entry.role == Role::condition && entry.neutral) {
            values = merged(values, {neutral_values[entry.axis]});
            in_results = in_results || values.size() > 1;
        }
    }
}

}  // namespace sweep::job
