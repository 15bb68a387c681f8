#pragma once

#include <span>
#include <utility>
#include <vector>

#include "sweep/job/job.hpp"
#include "sweep/study/flow.hpp"
#include "sweep/study/given_gain.hpp"

namespace sweep::study {

/// The cases of a job, numbered in the order of the results file and never listed all at once.
class Grid {
  public:
    /// The indices of the baselines in `controllers()`. The designs follow.
    static constexpr std::size_t open = 0;
    static constexpr std::size_t lqr = 1;

    /// All three must outlive the grid.
    Grid(const job::Job& job, const Flow& flow, const GivenGains& gains);

    /// As in the job, but the axes of a design have what the methods fill: also the sizes of the
    /// layouts and of the given gains, and the number of inputs for job::all_columns.
    [[nodiscard]] const std::vector<double>& values(Axis axis) const { return values_[axis]; }
    [[nodiscard]] bool is_first(const Coordinates& at, Axis axis) const {
        return values_[axis].size() == 1 || at[axis] == values_[axis].front();
    }

    [[nodiscard]] std::uint64_t point_count() const;
    [[nodiscard]] Point point(std::uint64_t index) const;
    /// A point with the most states and candidate sensors.
    [[nodiscard]] Point largest_point() const;
    [[nodiscard]] const std::vector<Controller>& controllers() const { return controllers_; }
    /// One of each set of points that ask for the same designs and conditions, and the size of its
    /// set. There are few, however many points the job has.
    [[nodiscard]] std::vector<std::pair<Point, std::uint64_t>> kinds_of_points() const;
    /// Of the designs that the job asks for, at all its points.
    [[nodiscard]] std::uint64_t design_count() const;
    [[nodiscard]] std::uint64_t case_count() const;
    [[nodiscard]] std::size_t condition_count() const { return size(condition_axes_); }
    [[nodiscard]] std::size_t requested_conditions(const Point& point) const;
    [[nodiscard]] Condition condition(std::size_t index) const;
    [[nodiscard]] std::size_t design_condition(const Point& point) const;
    /// Those at the Reynolds number without offsets, by rising delay from 0 to design.delay.
    [[nodiscard]] std::vector<std::size_t> served_conditions(double reynolds) const;

    /// The points that differ from this one in their wavenumbers alone, with it.
    [[nodiscard]] std::vector<std::uint64_t> all_waves(const Point& point) const;
    /// The sensors that a design's method picks from.
    [[nodiscard]] const std::vector<Sensor>& library(const Point& point,
                                                     const Controller& design) const;

    /// The position in `controllers()` of what closes a simulation's loop.
    [[nodiscard]] std::size_t controller_of(const job::SimulatedController& simulated) const;

    /// False for a count above the size of the point's library, and for a design that only
    /// simulations at other wavenumbers need.
    [[nodiscard]] bool is_requested(const Point& point, const Controller& controller) const;
    /// False where the offsets land on alpha = beta = 0.
    [[nodiscard]] bool is_requested(const Point& point, const Condition& condition) const;

  private:
    // The cells of some axes are numbered in row-major order.
    [[nodiscard]] std::uint64_t size(std::span<const Axis> axes) const;
    [[nodiscard]] std::uint64_t cell_of(std::span<const Axis> axes, const Coordinates& at) const;
    void move_to(std::span<const Axis> axes, std::uint64_t cell, Coordinates& at) const;

    [[nodiscard]] std::vector<double> counts_of(std::size_t index) const;
    /// Those on an axis of the designs at which a method has any.
    [[nodiscard]] std::vector<double> values_of(std::size_t method, Axis axis) const;
    [[nodiscard]] std::uint64_t designs_at(const Point& point) const;
    void list_controllers();

    const job::Job* job_;
    const Flow* flow_;
    const GivenGains* gains_;
    job::PerAxis<std::vector<double>> values_;
    std::vector<Axis> point_axes_;
    std::vector<Axis> condition_axes_;
    std::vector<Controller> controllers_;
};

/// Empty if the job simulates nothing.
[[nodiscard]] std::span<const job::SimulatedController> simulated_controllers(const job::Job& job);

/// Throws std::logic_error if the job simulates nothing.
[[nodiscard]] const job::Simulate& simulate_of(const job::Job& job);

/// Whether the controller is a design, and more than the static output-feedback LQR.
[[nodiscard]] bool is_tuned(const job::Job& job, const Controller& controller);

/// The fixed sensors of a layout.
[[nodiscard]] std::vector<Sensor> layout_sensors(const job::Method& layout);

}  // namespace sweep::study
