#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "sweep/study/records.hpp"

namespace sweep::study {

/// What one file, or the job itself, gives as a controller on all the inputs.
struct GivenLaw {
    std::string path;             // as job::gain_path has it
    std::vector<Sensor> sensors;  // sorted
    std::uint64_t order = 0;
    Complexes gain;  // as in DesignRecord

    static void fields(auto& self, auto& visit) {
        visit(self.path, self.sensors, self.order, self.gain);
    }
};

/// For each of design.methods, the laws of its gain by rising path. They have one size and order.
/// A method that designs has none.
using GivenGains = std::vector<std::vector<GivenLaw>>;

}  // namespace sweep::study
