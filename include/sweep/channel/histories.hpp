#pragma once

#include "sweep/channel/converged.hpp"

// What a loop without delay does over time, on the models that gave its converged growth. With a
// sample time, the times must be whole steps.

namespace sweep::channel {

/// G(t) at each time.
[[nodiscard]] arma::vec converged_curve(const ClosedChannel& loop, const ConvergedGrowth& limit,
                                        const arma::vec& times);

/// How many heights show a perturbation's layers.
inline constexpr arma::uword fine_height_count = 401;

/// The initial state of unit energy that has the most energy at the time of the peak.
struct ConvergedOptimum {
    /// On the wave's own grid. It is empty if that grid cannot hold it: if what it holds does not
    /// reach the converged growth there to 1%.
    arma::cx_vec state;
    Velocities on_grid;      // one column, at the Chebyshev heights of that grid
    arma::vec fine_heights;  // rising, and dense where the velocities change fast
    Velocities fine;
    arma::vec energy;      // at each time
    arma::cx_mat blowing;  // v at each wall that moves, with a column for each time
};

/// For a stable loop.
[[nodiscard]] ConvergedOptimum converged_optimum(const ClosedChannel& loop,
                                                 const ConvergedGrowth& limit,
                                                 const arma::vec& times);

}  // namespace sweep::channel
