#pragma once

#include "support/banded_loop.hpp"

/// The slow twin of the converged growth: max over t of |exp(A_cl t)|^2 on thousands of points.
///
/// The banded loop is projected on the polynomials that the flow needs, and on the directions in
/// which the feedback enters and leaves at all its time scales. That small loop is scanned over
/// time. Its optimal perturbation is then marched through the whole banded loop, as a check on the
/// height of the peak. Stability, and that no other peak is higher, rest on the projection.
namespace sweep::testing {

struct TwinGrowth {
    double energy = 1;  // +inf if the loop is unstable
    double time = 0;    // of the peak; NaN if the loop is unstable
    /// An estimate of the relative error in `energy`. It is +inf if the points did not suffice to
    /// tell whether the loop is stable, or which peak is the highest.
    double uncertainty = 0;
    double marched = 1;  // the check, on `points` points and so without extrapolation
    int points = 0;      // the most that were used
};

/// The growth on so many points. The uncertainty is that of the projection alone.
[[nodiscard]] TwinGrowth banded_growth(const ChannelLoop& loop, int points);

struct TwinOptions {
    int first_points = 3001;
    int most_points = 81001;  // these take about 1 GB
    double tolerance = 2e-3;
};

/// The growth as the points go to infinity. Triples them until the extrapolated value moves by less
/// than the tolerance, or there would be too many.
[[nodiscard]] TwinGrowth settled_growth(const ChannelLoop& loop, const TwinOptions& options = {});

}  // namespace sweep::testing
