#pragma once

#include <array>
#include <complex>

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
};

/// A sample with a greater tail in any direction is under-resolved.
inline constexpr double tail_tolerance = 1e-3;

}  // namespace sweep::dns
