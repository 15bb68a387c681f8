#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <limits>
#include <vector>

// What a simulation gives. Journals store these, so their `fields` never change.

namespace sweep::dns {

/// What is measured at one time. Energies are 1/(2V) times the integral of |u'|^2 over the box,
/// where u' is the velocity less the laminar flow.
struct Sample {
    double time = 0;
    double energy = 0;
    double wave_energy = 0;        // the part that varies along x
    double friction_velocity = 0;  // from the mean of the two walls' shear stresses
    /// The Fourier coefficient of v at Setup::wavenumber, at the upper and the lower wall.
    std::array<std::complex<double>, 2> wall_velocity{};
    /// The root mean square of v over both walls, all wavenumbers together.
    double actuation = 0;
    /// The share of the energy at the end of the spectrum, in x, y and z.
    std::array<double, 3> tail{};

    // The rest is no part of `fields`, and NaN in what an earlier release has stored.
    /// The largest |v| at a grid point of either wall.
    double actuation_peak = std::numeric_limits<double>::quiet_NaN();
    /// dE/dt is what the laminar shear produces, less what viscosity dissipates, plus the work of
    /// the walls.
    double production = std::numeric_limits<double>::quiet_NaN();
    double dissipation = std::numeric_limits<double>::quiet_NaN();

    static void added_fields(auto& self, auto& visit) {
        visit(self.actuation_peak, self.production, self.dissipation);
    }
    static void fields(auto& self, auto& visit) {
        visit(self.time, self.energy, self.wave_energy, self.friction_velocity,
              self.wall_velocity[0], self.wall_velocity[1], self.actuation, self.tail[0],
              self.tail[1], self.tail[2]);
    }
};

/// A sample with a greater tail in any direction is under-resolved.
inline constexpr double tail_tolerance = 1e-3;

/// The fields on the grid, with x running fastest and z slowest. The walls are among the heights.
struct Snapshot {
    double time = 0;
    std::vector<double> x, y, z;  // rising
    std::vector<float> u, v, w;   // with the laminar flow
    std::vector<float> q;         // the Q-criterion, (|rotation|^2 - |strain|^2) / 2

    static void fields(auto& self, auto& visit) {
        visit(self.time, self.x, self.y, self.z, self.u, self.v, self.w, self.q);
    }
};

/// The values are those of `outcome` in a results file.
enum class Fate : std::int8_t {
    none,        // of a run that is not finished, has failed or was never made
    undecided,   // no transition so far, but the disturbance has not died away either
    laminar,     // the disturbance is dying away
    transition,  // the friction velocity has risen and stayed up
};

}  // namespace sweep::dns
