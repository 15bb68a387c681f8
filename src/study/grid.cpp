#include "sweep/study/grid.hpp"

#include <algorithm>
#include <set>
#include <stdexcept>
#include <utility>

#include "sweep/channel/sensor.hpp"

namespace sweep::study {
namespace {

/// The error norms reach at least the paper's largest design, whatever the job's counts.
constexpr std::size_t least_highest_order = 32;

template <class Number>
std::size_t index_of(const std::vector<Number>& axis, Number value) {
    return static_cast<std::size_t>(std::ranges::lower_bound(axis, value) - axis.begin());
}

template <class Number>
std::vector<Number> or_only(const std::vector<Number>& values, Number fallback) {
    return values.empty() ? std::vector<Number>{fallback} : values;
}

std::vector<Sensor> channel_library(const job::Job& job, bool planar) {
    std::vector<job::SensorKind> kinds = job.library.kinds;
    if (kinds.empty()) {
        kinds.push_back(job::SensorKind::v);
        if (!planar) {
            kinds.push_back(job::SensorKind::u);
        }
    }
    std::vector<Sensor> library;
    for (const job::SensorKind kind : kinds) {
        const auto code = static_cast<std::uint8_t>(kind);
        for (const double height : job.library.heights) {
            library.push_back({code, height});
        }
        if (job.library.heights.empty()) {
            for (const channel::Sensor& sensor : channel::default_candidates(
                     static_cast<channel::SensorKind>(kind), job.flow.points)) {
                library.push_back({code, sensor.height});
            }
        }
    }
    return library;
}

bool is_design_of(const job::SimulatedController& simulated, std::size_t method) {
    return simulated.kind == job::SimulatedController::Kind::design && simulated.method == method;
}

bool is_same(const job::SimulatedController& simulated, const Controller& design) {
    return is_design_of(simulated, design.method) &&
           (simulated.sensors == 0 || std::cmp_equal(simulated.sensors, design.sensors));
}

}  // namespace

std::span<const job::SimulatedController> simulated_controllers(const job::Job& job) {
    return job.simulate ? job.simulate->controllers : std::span<const job::SimulatedController>{};
}

const job::Simulate& simulate_of(const job::Job& job) {
    if (!job.simulate) {
        throw std::logic_error("the job has no [simulate] section");
    }
    return *job.simulate;
}

std::vector<Sensor> layout_sensors(const job::Method& layout) {
    std::vector<Sensor> sensors;
    sensors.reserve(layout.sensors.size() + layout.rows.size());
    for (const job::Sensor& sensor : layout.sensors) {
        sensors.push_back({static_cast<std::uint8_t>(sensor.kind), sensor.height});
    }
    for (const int row : layout.rows) {
        sensors.push_back({0, static_cast<double>(row)});
    }
    return sensors;
}

Grid::Grid(const job::Job& job, PlantShape own_plant)
    : job_(&job),
      own_plant_(own_plant),
      inputs_(job.has_own_plant() ? own_plant.inputs : 2),
      design_reynolds_(or_only(job.design.reynolds, 0.0)),
      reynolds_(or_only(job.evaluate.reynolds, 0.0)),
      actuator_counts_(or_only(job.design.actuator_count.values, static_cast<int>(inputs_))) {
    if (job.has_own_plant()) {
        for (std::size_t row = 0; row < own_plant.outputs; ++row) {
            planar_library_.push_back({0, static_cast<double>(row)});
        }
    } else {
        planar_library_ = channel_library(job, true);
        oblique_library_ = channel_library(job, false);
    }
    const bool oblique = std::ranges::any_of(job.design.betas, [](double b) { return b != 0; });
    const Point largest{.beta = oblique ? 1.0 : 0.0};
    largest_library_ = library(largest).size();
    most_states_ = states(largest);
    list_controllers();
}

std::vector<int> Grid::counts_of(std::size_t index) const {
    const job::Method& method = job_->design.methods[index];
    if (method.takes_count()) {
        std::set<int> counts;
        if (method.listed) {
            counts.insert(job_->design.sensors.begin(), job_->design.sensors.end());
        }
        for (const job::SimulatedController& simulated : simulated_controllers(*job_)) {
            if (is_design_of(simulated, index)) {
                counts.insert(simulated.sensors);
            }
        }
        return {counts.begin(), counts.end()};
    }
    const bool all = method.kind == job::Method::Kind::all;
    return {static_cast<int>(all ? own_plant_.outputs : layout_sensors(method).size())};
}

void Grid::list_controllers() {
    const std::vector<job::Method>& methods = job_->design.methods;
    std::set<int> counts;
    for (std::size_t method = 0; method < methods.size(); ++method) {
        std::ranges::copy(counts_of(method), std::inserter(counts, counts.end()));
    }
    sensor_counts_.assign(counts.begin(), counts.end());

    controllers_ = {{.kind = Controller::Kind::open, .actuators = inputs_},
                    {.kind = Controller::Kind::lqr, .actuators = inputs_}};
    for (std::size_t method = 0; method < methods.size(); ++method) {
        for (const int count : counts_of(method)) {
            const std::size_t row = method * counts.size() + index_of(sensor_counts_, count);
            for (std::size_t index = 0; index < actuator_counts_.size(); ++index) {
                controllers_.push_back(
                    {.method = method,
                     .sensors = static_cast<std::size_t>(count),
                     .actuators = static_cast<std::size_t>(actuator_counts_[index]),
                     .actuator_index = index,
                     .cell = row * actuator_counts_.size() + index});
            }
        }
    }
}

std::uint64_t Grid::point_count() const {
    return std::max<std::size_t>(job_->design.wavenumbers.size(), 1) * design_reynolds_.size() *
           job_->design.control_weight.values.size();
}

Point Grid::point(std::uint64_t index) const {
    const job::Design& design = job_->design;
    const std::vector<double>& weights = design.control_weight.values;
    const std::size_t per_wavenumber = design_reynolds_.size() * weights.size();
    Point point{.index = index,
                .cell = index % per_wavenumber,
                .wavenumber_index = index / per_wavenumber,
                .reynolds_index = index % per_wavenumber / weights.size(),
                .weight_index = index % weights.size()};
    point.reynolds = design_reynolds_[point.reynolds_index];
    point.weight = weights[point.weight_index];
    if (!job_->has_own_plant()) {
        point.alpha = design.wavenumbers[point.wavenumber_index].alpha;
        point.beta = design.wavenumbers[point.wavenumber_index].beta;
        point.cell += per_wavenumber * (index_of(design.alphas, point.alpha) * design.betas.size() +
                                        index_of(design.betas, point.beta));
    }
    return point;
}

std::size_t Grid::condition_count() const {
    return reynolds_.size() * job_->evaluate.alpha_offset.values.size() *
           job_->evaluate.beta_offset.values.size();
}

Condition Grid::condition(std::size_t index) const {
    const std::vector<double>& alphas = job_->evaluate.alpha_offset.values;
    const std::vector<double>& betas = job_->evaluate.beta_offset.values;
    return {reynolds_[index / betas.size() / alphas.size()],
            alphas[index / betas.size() % alphas.size()], betas[index % betas.size()]};
}

std::size_t Grid::design_condition(const Point& point) const {
    const std::vector<double>& alphas = job_->evaluate.alpha_offset.values;
    const std::vector<double>& betas = job_->evaluate.beta_offset.values;
    const std::size_t row = index_of(reynolds_, point.reynolds) * alphas.size();
    return (row + index_of(alphas, 0.0)) * betas.size() + index_of(betas, 0.0);
}

bool Grid::is_requested(const Point& point, const Controller& controller) const {
    if (controller.kind != Controller::Kind::design) {
        return true;
    }
    const job::Method& method = job_->design.methods[controller.method];
    const auto count = static_cast<int>(controller.sensors);
    if (method.takes_count() && controller.sensors > library(point).size()) {
        return false;
    }
    if (method.listed &&
        (!method.takes_count() || std::ranges::binary_search(job_->design.sensors, count))) {
        return true;
    }
    return std::ranges::any_of(simulated_controllers(*job_), [&](const auto& simulated) {
        return is_same(simulated, controller) &&
               simulate_of(*job_).acts_at(simulated, {point.alpha, point.beta});
    });
}

std::size_t Grid::controller_of(const job::SimulatedController& simulated) const {
    if (simulated.kind != job::SimulatedController::Kind::design) {
        return simulated.kind == job::SimulatedController::Kind::none ? open : lqr;
    }
    std::size_t index = lqr + 1;
    while (!is_same(simulated, controllers_.at(index))) {
        ++index;
    }
    return index;
}

bool Grid::is_requested(const Point& point, const Condition& condition) const {
    return job_->has_own_plant() || point.alpha + condition.alpha_offset != 0 ||
           point.beta + condition.beta_offset != 0;
}

const std::vector<Sensor>& Grid::library(const Point& point) const {
    return point.beta == 0 ? planar_library_ : oblique_library_;
}

std::size_t Grid::states(const Point& point) const {
    if (job_->has_own_plant()) {
        return own_plant_.states;
    }
    return static_cast<std::size_t>(job_->flow.points - 2) * (point.beta == 0 ? 1 : 2);
}

std::vector<double> Grid::heights() const { return channel::chebyshev_heights(job_->flow.points); }

std::size_t Grid::order_count() const {
    const std::vector<int>& counts = job_->design.sensors;
    const auto largest = static_cast<std::size_t>(counts.empty() ? 0 : counts.back());
    return std::max(least_highest_order, largest) + 1;
}

}  // namespace sweep::study
