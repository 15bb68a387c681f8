#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "sweep/job/job.hpp"
#include "sweep/study/records.hpp"

namespace sweep::study {

/// The samples of a growth curve or an energy history.
inline constexpr std::size_t history_samples = 160;

/// Where controllers are designed.
struct Point {
    std::uint64_t index = 0;  // among the points that the job asks for
    std::uint64_t cell = 0;   // in row-major order over the axes of the results
    std::size_t wavenumber_index = 0;
    std::size_t reynolds_index = 0;
    std::size_t weight_index = 0;
    double alpha = 0;
    double beta = 0;
    double reynolds = 0;
    double weight = 0;
};

/// Where a loop is evaluated.
struct Condition {
    double reynolds = 0;
    double alpha_offset = 0;
    double beta_offset = 0;
    bool refined = false;  // at 1.5 times the points

    friend auto operator<=>(const Condition&, const Condition&) = default;
};

/// What closes a loop at each point.
struct Controller {
    enum class Kind : std::uint8_t { open, lqr, design };

    Kind kind = Kind::design;
    std::size_t method = 0;  // in design.methods
    std::size_t sensors = 0;
    std::size_t actuators = 0;
    std::size_t actuator_index = 0;  // on the axis `actuator_count`
    std::uint64_t cell = 0;          // in row-major order over (selection, sensors, actuator_count)
};

/// The sizes of a user's plant.
struct PlantShape {
    std::size_t states = 0;
    std::size_t inputs = 0;
    std::size_t outputs = 0;
};

/// The cases of a job, numbered in the order of the results file and never listed all at once.
class Grid {
  public:
    /// The indices of the baselines in `controllers()`. The designs follow.
    static constexpr std::size_t open = 0;
    static constexpr std::size_t lqr = 1;

    /// The job must outlive the grid. `own_plant` is ignored for the channel.
    Grid(const job::Job& job, PlantShape own_plant);

    [[nodiscard]] std::uint64_t point_count() const;
    [[nodiscard]] Point point(std::uint64_t index) const;
    [[nodiscard]] const std::vector<Controller>& controllers() const { return controllers_; }
    [[nodiscard]] std::size_t condition_count() const;
    [[nodiscard]] Condition condition(std::size_t index) const;
    [[nodiscard]] std::size_t design_condition(const Point& point) const;

    /// The position in `controllers()` of what closes a simulation's loop.
    [[nodiscard]] std::size_t controller_of(const job::SimulatedController& simulated) const;

    /// False for a count above the size of the point's library, and for a design that only
    /// simulations at other wavenumbers need.
    [[nodiscard]] bool is_requested(const Point& point, const Controller& controller) const;
    /// False where the offsets land on alpha = beta = 0.
    [[nodiscard]] bool is_requested(const Point& point, const Condition& condition) const;

    /// The candidate sensors.
    [[nodiscard]] const std::vector<Sensor>& library(const Point& point) const;
    [[nodiscard]] std::size_t largest_library() const { return largest_library_; }
    [[nodiscard]] std::size_t states(const Point& point) const;
    [[nodiscard]] std::size_t most_states() const { return most_states_; }
    [[nodiscard]] std::size_t inputs() const { return inputs_; }

    /// The axes that the job does not give as they are. A plant without a Reynolds number has 0.
    [[nodiscard]] const std::vector<double>& design_reynolds() const { return design_reynolds_; }
    [[nodiscard]] const std::vector<double>& reynolds() const { return reynolds_; }
    [[nodiscard]] const std::vector<int>& sensor_counts() const { return sensor_counts_; }
    [[nodiscard]] const std::vector<int>& actuator_counts() const { return actuator_counts_; }
    /// The heights of a perturbation's profiles.
    [[nodiscard]] std::vector<double> heights() const;
    /// The truncation errors are those of the orders below this.
    [[nodiscard]] std::size_t order_count() const;

  private:
    [[nodiscard]] std::vector<int> counts_of(std::size_t index) const;
    void list_controllers();

    const job::Job* job_;
    PlantShape own_plant_;
    std::size_t inputs_;
    std::vector<double> design_reynolds_;
    std::vector<double> reynolds_;
    std::vector<int> sensor_counts_;
    std::vector<int> actuator_counts_;
    std::vector<Controller> controllers_;
    std::vector<Sensor> planar_library_;  // at beta = 0, or of a user's plant
    std::vector<Sensor> oblique_library_;
    std::size_t largest_library_ = 0;
    std::size_t most_states_ = 0;
};

/// Empty if the job simulates nothing.
[[nodiscard]] std::span<const job::SimulatedController> simulated_controllers(const job::Job& job);

/// Throws std::logic_error if the job simulates nothing.
[[nodiscard]] const job::Simulate& simulate_of(const job::Job& job);

/// The fixed sensors of a layout.
[[nodiscard]] std::vector<Sensor> layout_sensors(const job::Method& layout);

/// Whether the flow stays the same when y becomes -y.
[[nodiscard]] inline bool has_mirror_symmetry(const job::Job& job) {
    return !job.has_own_plant() && job.flow.profile == job::Profile::poiseuille;
}

/// The resolution at which a design is checked.
[[nodiscard]] constexpr int refined_points(int points) { return points * 3 / 2; }

}  // namespace sweep::study
