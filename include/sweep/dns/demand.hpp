#pragma once

#include <cstddef>

#include "sweep/dns/setup.hpp"

namespace sweep::dns {

/// What a simulation takes, roughly. Units are those of docs/performance.md, on one thread.
struct Demand {
    /// Per unit of time: the fewest, in a calm flow, and about the most, in turbulence.
    double calm_steps = 0;
    double turbulent_steps = 0;
    double step_units = 0;
    double loop_factor = 1;  // by which the loops raise the cost of a step
    double start_units = 0;  // to find the optimal and to set the loops up
    double memory_bytes = 0;
    double state_bytes = 0;
};

/// For so many loops with this delay and sample time, in place of Setup::feedback.
[[nodiscard]] Demand guess_demand(const Setup& setup, std::size_t loops, double delay,
                                  double sample_time = 0);

/// The seconds that a step of the uncontrolled flow takes on this processor, with its share of the
/// samples. A large grid is scaled up from a smaller one, so this takes a second or so.
[[nodiscard]] double measure_step(Setup setup);

}  // namespace sweep::dns
