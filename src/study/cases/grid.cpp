#include "sweep/study/grid.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <stdexcept>
#include <utility>

#include "records/hash.hpp"

namespace sweep::study {
namespace {

/// alpha and beta lead the axes of a point, and come in the job's pairs.
constexpr std::size_t wavenumber_axes = 2;

std::vector<Axis> axes_of(Role role) {
    std::vector<Axis> axes;
    for (const job::AxisEntry& entry : job::axis_table) {
        if (entry.role == role) {
            axes.push_back(entry.axis);
        }
    }
    return axes;
}

bool is_design_of(const job::SimulatedController& simulated, std::size_t method) {
    return simulated.kind == job::SimulatedController::Kind::design && simulated.method == method;
}

bool is_same(const job::SimulatedController& simulated, const Controller& design) {
    return is_design_of(simulated, design.method) &&
           (simulated.sensors == 0 || std::cmp_equal(simulated.sensors, design.sensors())) &&
           simulated.order.value_or(design[Axis::order]) == design[Axis::order];
}

}  // namespace

Subject Coordinates::extend(Subject subject) const {
    for (const job::AxisEntry& entry : job::axis_table) {
        if (entry.axis > Axis::beta_offset && (*this)[entry.axis] != entry.neutral) {
            subject = hash_of(subject, std::string(entry.name), (*this)[entry.axis]);
        }
    }
    return subject;
}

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
    for (const double row : layout.rows) {
        sensors.push_back({0, row});
    }
    return sensors;
}

bool is_tuned(const job::Job& job, const Controller& controller) {
    return controller.kind == LoopKind::output_feedback &&
           !job.design.methods[controller.method].gain &&
           job.design.is_tuned(controller[Axis::order]);
}

Grid::Grid(const job::Job& job, const Flow& flow, const GivenGains& gains)
    : job_(&job),
      flow_(&flow),
      gains_(&gains),
      point_axes_(axes_of(Role::point)),
      condition_axes_(axes_of(Role::condition)) {
    for (const job::AxisEntry& entry : job::axis_table) {
        values_[entry.axis] = job.values(entry.axis);
    }
    std::ranges::replace(values_[Axis::actuator_count], job::all_columns,
                         static_cast<double>(flow.inputs));
    for (const Axis axis : axes_of(Role::design)) {
        std::set<double> filled;
        for (std::size_t method = 0; method < job.design.methods.size(); ++method) {
            std::ranges::copy(values_of(method, axis), std::inserter(filled, filled.end()));
        }
        if (!filled.empty()) {
            values_[axis].assign(filled.begin(), filled.end());
        }
    }
    list_controllers();
}

std::uint64_t Grid::size(std::span<const Axis> axes) const {
    std::uint64_t cells = 1;
    for (const Axis axis : axes) {
        cells *= values_[axis].size();
    }
    return cells;
}

std::uint64_t Grid::cell_of(std::span<const Axis> axes, const Coordinates& at) const {
    std::uint64_t cell = 0;
    for (const Axis axis : axes) {
        const std::vector<double>& values = values_[axis];
        cell = cell * values.size() + (std::ranges::lower_bound(values, at[axis]) - values.begin());
    }
    return cell;
}

void Grid::move_to(std::span<const Axis> axes, std::uint64_t cell, Coordinates& at) const {
    for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) {
        at[*axis] = values_[*axis][cell % values_[*axis].size()];
        cell /= values_[*axis].size();
    }
}

std::vector<double> Grid::counts_of(std::size_t index) const {
    const job::Method& method = job_->design.methods[index];
    if (!method.takes_count) {
        const bool all = method.selection == job::Selection::all;
        return {static_cast<double>((all ? flow_->library({}) : layout_sensors(method)).size())};
    }
    std::set<double> counts;
    if (method.listed) {
        counts.insert(job_->values(Axis::sensors).begin(), job_->values(Axis::sensors).end());
    }
    for (const job::SimulatedController& simulated : simulated_controllers(*job_)) {
        if (is_design_of(simulated, index)) {
            counts.insert(simulated.sensors);
        }
    }
    return {counts.begin(), counts.end()};
}

std::vector<double> Grid::values_of(std::size_t method, Axis axis) const {
    const auto inputs = static_cast<double>(flow_->inputs);
    if (job_->design.methods[method].gain) {
        if (gains_->empty()) {
            return {};
        }
        const GivenLaw& law = gains_->at(method).at(0);
        Coordinates own;
        own[Axis::sensors] = static_cast<double>(law.sensors.size());
        own[Axis::actuator_count] = inputs;
        own[Axis::order] = static_cast<double>(law.order);
        return {own[axis]};
    }
    std::vector<double> values = axis == Axis::sensors ? counts_of(method) : job_->values(axis);
    if (axis == Axis::actuator_count) {
        std::ranges::replace(values, job::all_columns, inputs);
    }
    return values;
}

void Grid::list_controllers() {
    Controller controller;
    controller[Axis::actuator_count] = static_cast<double>(flow_->inputs);
    for (const LoopKind kind : {LoopKind::open, LoopKind::lqr}) {
        controllers_.emplace_back(controller).kind = kind;
    }
    const std::vector<Axis> axes = axes_of(Role::design);
    const auto after_sensors = std::span(axes).subspan(1);
    for (; controller.method < job_->design.methods.size(); ++controller.method) {
        job::PerAxis<std::vector<double>> own;
        for (const Axis axis : axes) {
            own[axis] = values_of(controller.method, axis);
        }
        const auto is_own = [&](Axis axis) {
            return std::ranges::binary_search(own[axis], controller[axis]);
        };
        const std::size_t first_series = controller.series;
        for (const double count : own[Axis::sensors]) {
            controller[Axis::sensors] = count;
            controller.series = first_series;
            for (std::uint64_t cell = 0; cell < size(after_sensors); ++cell) {
                move_to(after_sensors, cell, controller);
                if (std::ranges::all_of(after_sensors, is_own)) {
                    controller.cell = controller.method * size(axes) + cell_of(axes, controller);
                    controllers_.push_back(controller);
                    ++controller.series;
                }
            }
        }
    }
}

std::uint64_t Grid::point_count() const {
    return std::max<std::size_t>(job_->design.wavenumbers.size(), 1) *
           size(std::span(point_axes_).subspan(wavenumber_axes));
}

Point Grid::point(std::uint64_t index) const {
    const auto others = std::span(point_axes_).subspan(wavenumber_axes);
    Point point;
    move_to(others, index, point);
    if (flow_->has_wavenumbers) {
        const job::Wavenumber& wavenumber = job_->design.wavenumbers[index / size(others)];
        point[Axis::alpha] = wavenumber.alpha;
        point[Axis::beta] = wavenumber.beta;
    }
    point.index = index;
    point.cell = cell_of(point_axes_, point);
    return point;
}

Point Grid::largest_point() const {
    Point point;
    point[Axis::beta] =
        std::ranges::max(values_[Axis::beta], {}, [](double beta) { return beta != 0; });
    return point;
}

std::vector<std::pair<Point, std::uint64_t>> Grid::kinds_of_points() const {
    const std::uint64_t stride = size(std::span(point_axes_).subspan(wavenumber_axes));
    std::vector<std::pair<Point, std::uint64_t>> kinds;
    std::map<std::vector<bool>, std::size_t> places;
    for (std::uint64_t index = 0; index < point_count(); index += stride) {
        const Point at = point(index);
        std::vector<bool> traits{at.beta() == 0, requested_conditions(at) < condition_count()};
        for (const job::SimulatedController& simulated : simulated_controllers(*job_)) {
            traits.push_back(simulate_of(*job_).acts_at(simulated, {at.alpha(), at.beta()}));
        }
        const auto [place, is_new] = places.try_emplace(traits, kinds.size());
        if (is_new) {
            kinds.emplace_back(at, 0);
        }
        kinds[place->second].second += stride;
    }
    return kinds;
}

std::uint64_t Grid::designs_at(const Point& point) const {
    return std::count_if(controllers_.begin() + lqr + 1, controllers_.end(),
                         [&](const Controller& one) { return is_requested(point, one); });
}

std::uint64_t Grid::design_count() const {
    std::uint64_t count = 0;
    for (const auto& [at, points] : kinds_of_points()) {
        count += points * designs_at(at);
    }
    return count;
}

std::uint64_t Grid::case_count() const {
    std::uint64_t count = 0;
    for (const auto& [at, points] : kinds_of_points()) {
        count += points * designs_at(at) * requested_conditions(at);
    }
    return count;
}

std::size_t Grid::requested_conditions(const Point& point) const {
    const std::vector<double>& alphas = values_[Axis::alpha_offset];
    const std::vector<double>& betas = values_[Axis::beta_offset];
    const bool reaches_zero = flow_->has_wavenumbers &&
                              std::ranges::binary_search(alphas, -point.alpha()) &&
                              std::ranges::binary_search(betas, -point.beta());
    return condition_count() -
           (reaches_zero ? condition_count() / alphas.size() / betas.size() : 0);
}

Condition Grid::condition(std::size_t index) const {
    Condition condition;
    move_to(condition_axes_, index, condition);
    return condition;
}

std::size_t Grid::design_condition(const Point& point) const {
    return cell_of(condition_axes_, Condition(point.reynolds()));
}

std::vector<std::size_t> Grid::served_conditions(double reynolds) const {
    std::vector<std::size_t> served;
    Condition at(reynolds);
    for (const double delay : values_[Axis::delay]) {
        at[Axis::delay] = delay;
        if (delay <= job_->design.delay) {
            served.push_back(cell_of(condition_axes_, at));
        }
    }
    return served;
}

std::vector<std::uint64_t> Grid::all_waves(const Point& point) const {
    const std::uint64_t stride = size(std::span(point_axes_).subspan(wavenumber_axes));
    std::vector<std::uint64_t> points;
    for (std::uint64_t index = point.index % stride; index < point_count(); index += stride) {
        points.push_back(index);
    }
    return points;
}

const std::vector<Sensor>& Grid::library(const Point& point, const Controller& design) const {
    Point oblique = point;
    oblique[Axis::beta] = 1;
    const bool is_shared = job_->shares_layout(job_->design.methods[design.method]);
    return flow_->library(is_shared ? oblique : point);
}

bool Grid::is_requested(const Point& point, const Controller& controller) const {
    if (controller.kind != LoopKind::output_feedback) {
        return true;
    }
    const job::Method& method = job_->design.methods[controller.method];
    if (method.takes_count && controller.sensors() > library(point, controller).size()) {
        return false;
    }
    if (method.listed &&
        (!method.takes_count ||
         std::ranges::binary_search(job_->values(Axis::sensors), controller[Axis::sensors]))) {
        return true;
    }
    return std::ranges::any_of(simulated_controllers(*job_), [&](const auto& simulated) {
        return is_same(simulated, controller) &&
               simulate_of(*job_).acts_at(simulated, {point.alpha(), point.beta()});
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
    return !flow_->has_wavenumbers || point.alpha() + condition[Axis::alpha_offset] != 0 ||
           point.beta() + condition[Axis::beta_offset] != 0;
}

}  // namespace sweep::study
