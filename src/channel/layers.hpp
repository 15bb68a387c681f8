#pragma once

#include <armadillo>
#include <vector>

// Functions across the channel that are too thin for polynomials, known by their samples.

namespace sweep::channel {

/// A composite Gauss rule on [-1, 1], after one node of weight 0 at each break.
struct Mesh {
    /// The breaks rise from -1 to 1. It resolves layers of thickness 1 / steepest on both sides of
    /// each, and polynomials of the given degree.
    Mesh(const arma::vec& breaks, double steepest, arma::uword degree);
    /// These nodes alone, without weights: a place to take samples.
    Mesh(const arma::vec& breaks, const arma::vec& places);

    arma::vec breaks;
    arma::vec nodes;
    arma::vec weights;
    arma::uvec intervals;  // of each node: the break at its lower end
};

/// Entry d holds the d-th derivatives of some functions, with a row for each node and a column for
/// each function. It goes to v'' for the velocity, and to eta' for the vorticity.
using Samples = std::vector<arma::cx_mat>;

/// Linear readings of one field: entry d holds, for each break and each reading, the weight of the
/// d-th derivative there. It is as long as the field's Samples.
using Readings = std::vector<arma::cx_mat>;

/// The shapes that viscosity alone lets each reading see, from thick to thin: for each two
/// neighbouring steepnesses m > k, the difference of the solutions of
///   (m^2 - D^2) (k^2 - D^2) v = reading*  with  v = v' = 0,   or
///   (m^2 - D^2) eta = reading*            with  eta = 0
/// at the walls. These are the resolvent of the Stokes operator at s = (m^2 - k^2) / Re. The
/// differences are smooth enough to be read by a shear sensor, which the solutions are not.
/// They are added to the columns from `first` on.
void add_layers(const Mesh& mesh, const Readings& readings, double k,
                const std::vector<double>& steepnesses, arma::uword first, Samples& samples);

/// The largest that a reading of v makes of a unit wall velocity, where viscosity alone has shaped
/// the flow into layers of steepness m > k.
[[nodiscard]] double reading_of_blowing(const arma::vec& breaks, const Readings& readings, double k,
                                        double m);

}  // namespace sweep::channel
