#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <tuple>

#include "sweep/job/axes.hpp"
#include "sweep/study/records.hpp"

// A case is one controller, designed at one operating point and evaluated at one condition.

namespace sweep::study {

using job::Axis;
using job::Role;

/// A place on the axes of one role. The others stay at their neutral values.
struct Coordinates : job::PerAxis<double> {
    Coordinates() : PerAxis(job::neutral_values) {}

    /// Hashes onto the subject the axes that journal format 1 lacks, but only those away from their
    /// neutral values. So stored records keep their subjects, and share none with other values.
    [[nodiscard]] Subject extend(Subject subject) const;
};

/// Where controllers are designed.
struct Point : Coordinates {
    std::uint64_t index = 0;  // among the points that the job asks for
    std::uint64_t cell = 0;   // in row-major order over the axes of the results

    [[nodiscard]] double alpha() const { return (*this)[Axis::alpha]; }
    [[nodiscard]] double beta() const { return (*this)[Axis::beta]; }
    [[nodiscard]] double reynolds() const { return (*this)[Axis::design_reynolds]; }
    /// It is job::automatic_weight until `with_weight` has found the one that was chosen.
    [[nodiscard]] double weight() const { return (*this)[Axis::control_weight]; }
};

/// Where a loop is evaluated.
struct Condition : Coordinates {
    explicit Condition(double reynolds = 0, int other_points = 0) : points(other_points) {
        (*this)[Axis::reynolds] = reynolds;
    }

    int points;              // of the grid, or 0 for the job's own
    bool keeps_eta = false;  // in the channel at beta = 0, as in channel::Model

    [[nodiscard]] double reynolds() const { return (*this)[Axis::reynolds]; }
    /// This is all that a plant or a baseline depends on.
    [[nodiscard]] Condition without_delay() const {
        Condition same = *this;
        same[Axis::delay] = 0;
        return same;
    }
    friend auto operator<=>(const Condition& one, const Condition& other) {
        return std::tie(one.values, one.points, one.keeps_eta) <=>
               std::tie(other.values, other.points, other.keeps_eta);
    }
};

/// What closes a loop at each point.
struct Controller : Coordinates {
    LoopKind kind = LoopKind::output_feedback;
    std::size_t method = 0;  // in design.methods
    std::size_t series = 0;  // shared by the designs that differ in their sensor count alone
    std::uint64_t cell = 0;  // in row-major order over `selection` and the axes of a design

    [[nodiscard]] std::size_t sensors() const { return count(Axis::sensors); }
    [[nodiscard]] std::size_t actuators() const { return count(Axis::actuator_count); }
    [[nodiscard]] std::size_t order() const { return count(Axis::order); }
    [[nodiscard]] std::size_t count(Axis axis) const {
        return static_cast<std::size_t>((*this)[axis]);
    }
    /// What a record of this controller holds.
    [[nodiscard]] Result<Design> design(Result<DesignRecord> record) const {
        return {{record.status, std::move(record.reason)},
                {std::move(record.value), kind, order()}};
    }
};

}  // namespace sweep::study
