#pragma once

#include <cstdint>

#include "sweep/study/simulations.hpp"

namespace sweep::study {

/// What tells apart the runs of one loop with one seed.
struct Trial {
    std::uint64_t energy = 0;  // in Simulate::energies
    Start start = Start::none;
    Resolution grid{};
    /// It repeats an under-resolved run, and so is of no use once it is under-resolved too.
    bool is_repeat = false;

    static void fields(auto& self, auto& visit) {
        visit(self.energy, self.start, self.grid[0], self.grid[1], self.grid[2], self.is_repeat);
    }
};

}  // namespace sweep::study
