#pragma once

#include <memory>
#include <string>
#include <vector>

#include "sweep/io/labelled_writer.hpp"
#include "sweep/study/cases.hpp"

namespace sweep::study {

class PlantFamily;

/// The channel or the user's plant. Other code asks here how they differ.
class Flow {
  public:
    virtual ~Flow() = default;

    [[nodiscard]] virtual std::size_t states(const Point& point) const = 0;
    /// The candidate sensors.
    [[nodiscard]] virtual const std::vector<Sensor>& library(const Point& point) const = 0;

    /// A plant is determined by these two: the first leaves out the Reynolds number, and the second
    /// the wavenumbers.
    [[nodiscard]] virtual Subject wave_hash(const Point& point) const = 0;
    [[nodiscard]] virtual Subject reynolds_hash(double reynolds) const = 0;

    /// The flow must outlive them.
    [[nodiscard]] virtual std::unique_ptr<PlantFamily> plants_at(const Point& point) const = 0;

    std::size_t inputs = 0;
    double sample_time = 0;       // above 0 in discrete time
    std::vector<double> heights;  // of the grid
    std::string library_name;     // in messages
    bool is_exact = false;  // its plants are their own judges, and not models of something else
    bool has_grid = false;  // of flow.points: sensors have heights, and states have profiles
    bool has_wavenumbers = false;
    bool is_mirror_symmetric = false;  // it stays the same when y becomes -y
    bool is_surely_stabilisable = false;
    bool has_invertible_library = false;
    bool chooses_actuators = false;
    bool has_input_weight = false;  // its own R, in place of the control weight
    std::string fingerprint;    // hexadecimal digits that change with any of the user's matrices
    io::Attributes attributes;  // that describe it in a results file
};

}  // namespace sweep::study
