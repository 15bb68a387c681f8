#pragma once

#include "sweep/control/delay.hpp"

// What stands between a controller and a plant in continuous time, besides a delay.

namespace sweep::control {

struct Hardware {
    /// Each input follows its command as  lag du/dt = command - u,  from rest.
    double lag = 0;
    /// Above 0, the controller reads at this interval, then commands, and holds that command.
    double sample_time = 0;
    /// The initial state arrives just after a reading, and not just before. The first command is
    /// then zero. Stability and margins are the same either way.
    bool misses_start = false;

    [[nodiscard]] bool is_ideal() const { return lag == 0 && sample_time == 0; }
};

/// The plant as its controller meets it, from the commands to the readings. Unless the hardware is
/// ideal, it has no feedthrough, and after its own states come the inputs u and perhaps the held
/// commands, which have no energy.
/// Throws std::invalid_argument if such a plant is in discrete time already.
[[nodiscard]] System equipped(const System& plant, const Hardware& hardware);

/// That of the equipped plant. With a sample time it covers the times between the samples too, to
/// 0.1%.
[[nodiscard]] LoopGrowth loop_growth(const System& plant, const Hardware& hardware,
                                     const ControlLaw& law,
                                     double tolerance = PeakOptions{}.tolerance);

}  // namespace sweep::control
