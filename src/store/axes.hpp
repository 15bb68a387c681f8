#pragma once

#include <vector>

#include "sweep/io/labelled_writer.hpp"
#include "sweep/study/study.hpp"

namespace sweep::store {

using Axes = std::vector<io::Axis>;

/// The axes of a study's results file.
struct FileAxes {
    explicit FileAxes(const study::Study& study);

    Axes point;      // P
    Axes design;     // what D adds to P, `selection` first
    Axes condition;  // E
    Axes run;        // what a simulation adds to P: `controller` and `initial_energy`
    io::Axis snapshot;
    io::Axis slot;
    io::Axis actuator;
    io::Axis input;
    io::Axis rank;
    io::Axis state;
    io::Axis order;
    io::Axis sample;
    io::Axis height;
    /// How many leading axes have cells that the job leaves out wholesale.
    std::size_t sparse_axes = 0;
};

/// first, first + 1, ...
[[nodiscard]] io::Axis counting_axis(std::string name, std::string long_name, std::size_t size,
                                     double first);

}  // namespace sweep::store
