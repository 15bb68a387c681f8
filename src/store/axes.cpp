#include "axes.hpp"

#include <numeric>

namespace sweep::store {
namespace {

io::Axis real_axis(std::string name, std::string long_name, std::vector<double> values) {
    return {std::move(name), std::move(long_name), io::NumberType::float64, std::move(values)};
}

io::Axis whole_axis(std::string name, std::string long_name, const std::vector<int>& values) {
    return {std::move(name),
            std::move(long_name),
            io::NumberType::int32,
            {values.begin(), values.end()}};
}

void add_if(bool wanted, Axes& axes, io::Axis axis) {
    if (wanted) {
        axes.push_back(std::move(axis));
    }
}

Axes point_axes(const job::Job& job, const study::Grid& grid) {
    const job::Design& design = job.design;
    Axes axes;
    add_if(!job.has_own_plant(), axes, real_axis("alpha", "streamwise wavenumber", design.alphas));
    add_if(!job.has_own_plant(), axes, real_axis("beta", "spanwise wavenumber", design.betas));
    axes.push_back(real_axis("design_reynolds", "design Reynolds number", grid.design_reynolds()));
    add_if(design.control_weight.swept, axes,
           real_axis("control_weight", "control weight", design.control_weight.values));
    return axes;
}

Axes design_axes(const job::Job& job, const study::Grid& grid) {
    Axes axes = {{"selection", "sensor selection method"},
                 whole_axis("sensors", "number of sensors", grid.sensor_counts())};
    for (const job::Method& method : job.design.methods) {
        axes.front().labels.push_back(method.name);
    }
    add_if(job.design.actuator_count.swept, axes,
           whole_axis("actuator_count", "number of actuators", grid.actuator_counts()));
    return axes;
}

Axes condition_axes(const job::Evaluate& evaluate, const study::Grid& grid) {
    Axes axes = {real_axis("reynolds", "Reynolds number", grid.reynolds())};
    add_if(evaluate.alpha_offset.swept, axes,
           real_axis("alpha_offset", "offset from the design alpha", evaluate.alpha_offset.values));
    add_if(evaluate.beta_offset.swept, axes,
           real_axis("beta_offset", "offset from the design beta", evaluate.beta_offset.values));
    return axes;
}

Axes run_axes(const job::Job& job) {
    if (!job.simulate) {
        return {};
    }
    Axes axes = {{"controller", "controller"},
                 real_axis("initial_energy", "energy of the optimal perturbation at the start",
                           job.simulate->energies)};
    for (const job::SimulatedController& controller : job.simulate->controllers) {
        axes.front().labels.push_back(controller.name);
    }
    return axes;
}

std::size_t largest(const std::vector<int>& counts) { return counts.empty() ? 0 : counts.back(); }

}  // namespace

io::Axis counting_axis(std::string name, std::string long_name, std::size_t size, double first) {
    io::Axis axis{std::move(name), std::move(long_name), io::NumberType::int32,
                  std::vector<double>(size)};
    std::iota(axis.values.begin(), axis.values.end(), first);
    return axis;
}

FileAxes::FileAxes(const study::Study& study)
    : point(point_axes(study.job(), study.grid())),
      design(design_axes(study.job(), study.grid())),
      condition(condition_axes(study.job().evaluate, study.grid())),
      run(run_axes(study.job())),
      snapshot(real_axis("time", "time", study.job().simulate.value_or(job::Simulate{}).snapshots)),
      slot(counting_axis("slot", "sensor slot", largest(study.grid().sensor_counts()), 0)),
      actuator(counting_axis("actuator", "actuator", study.grid().actuator_counts().back(), 0)),
      input(counting_axis("input", "input of the plant", study.grid().inputs(), 0)),
      rank(counting_axis("rank", "rank by column norm", study.grid().largest_library(), 1)),
      state(counting_axis("state", "state", study.grid().most_states(), 1)),
      order(counting_axis("order", "balanced states kept", study.grid().order_count(), 0)),
      sample(counting_axis("sample", "sample in time", study::history_samples, 0)),
      height(real_axis("y", "height", study.grid().heights())) {
    // A full grid lacks at most the corner alpha = beta = 0.
    const job::Design& given = study.job().design;
    if (given.wavenumbers.size() + 1 < given.alphas.size() * given.betas.size()) {
        sparse_axes = 2;
    }
}

}  // namespace sweep::store
