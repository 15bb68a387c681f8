#pragma once

#include "support/banded_loop.hpp"
#include "sweep/channel/converged.hpp"

/// The program's own answers for a loop.
namespace sweep::testing {

inline control::Response on_grid(const ChannelLoop& loop, int points) {
    const channel::Model model(loop.flow, points, loop.alpha, loop.beta);
    return {control::GrowthAnalyser(model.plant(loop.reynolds)),
            loop.gain * model.outputs(loop.sensors, loop.reynolds)};
}

/// The loop's gain is on C x. This one closes the same loop on the whole readings.
inline arma::cx_mat on_readings(const ChannelLoop& loop) {
    return control::through_feedthrough(
        loop.gain, -channel::feedthrough(loop.sensors, std::hypot(loop.alpha, loop.beta),
                                         channel::Walls::both));
}

/// As in a job with so many points.
inline channel::ConvergedGrowth converged(const ChannelLoop& loop, int points) {
    return channel::ConvergedAnalyser().growth(
        {{loop.flow, loop.alpha, loop.beta, loop.reynolds, points},
         loop.sensors,
         {on_readings(loop)},
         std::bind_front(on_grid, loop)});
}

}  // namespace sweep::testing
