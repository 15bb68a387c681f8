#include <algorithm>
#include <cmath>

#include "coordinates.hpp"
#include "plane_sum.hpp"
#include "sweep/dns/field.hpp"
#include "sweep/linalg/quadrature.hpp"

namespace sweep::dns {
namespace {

/// Below this energy the spectrum is rounding error, whose tail says nothing.
constexpr double rounding_energy = 1e-24;

/// Nothing is dealiased across the channel, so the tail there is the third that would be.
constexpr double y_tail_start = 2.0 / 3;

/// The last tenth of the indices, and at least two, as a symmetry may leave every other one empty.
/// Index 0 is never part of it.
bool in_tail(int index, int highest) {
    return std::abs(index) > std::max(highest - std::max(highest / 10, 2), 0);
}

void add_energies(const Domain& domain, const Field& field, Sample& sample) {
    auto& [x_tail, y_tail, z_tail] = sample.tail;
    for (std::size_t m = 0; m < field.modes.size(); ++m) {
        const Mode& mode = field.modes[m];
        const double share = m == 0 ? 0.5 : 1;
        double energy = 0;
        for (int n = 0; n < domain.points; ++n) {
            double part = 0;
            for (const arma::cx_mat& component : field.velocity) {
                const arma::cx_double c = component.at(static_cast<arma::uword>(n), m);
                part += c.real() * c.real() + c.imag() * c.imag();
            }
            part *= share / (2 * n + 1);
            energy += part;
            y_tail += n >= y_tail_start * domain.points ? part : 0;
        }
        sample.energy += energy;
        sample.wave_energy += mode.x != 0 ? energy : 0;
        x_tail += in_tail(mode.x, highest_index(domain.nx)) ? energy : 0;
        z_tail += in_tail(mode.z, highest_index(domain.nz)) ? energy : 0;
    }
    for (double& tail : sample.tail) {
        tail /= std::max(sample.energy, rounding_energy);
    }
}

/// The means of -u v U' and of |grad u|^2 / Re, from the Legendre coefficients.
void add_budget(const Setup& setup, const Field& field, Sample& sample) {
    const arma::uword points = field.velocity[0].n_rows;
    const arma::vec norms = 1 / (2 * arma::regspace(0.0, static_cast<double>(points - 1)) + 1);
    const auto dot = [](arma::cx_double a, arma::cx_double b) {
        return a.real() * b.real() + a.imag() * b.imag();
    };
    sample.production = sample.dissipation = 0;
    for (std::size_t m = 0; m < field.modes.size(); ++m) {
        const double share = m == 0 ? 1 : 2;
        const arma::cx_double* u = field.velocity[0].colptr(m);
        const arma::cx_double* v = field.velocity[1].colptr(m);
        double production = 0;
        for (arma::uword n = 0; n < points; ++n) {
            production -= setup.laminar.linear * norms[n] * dot(u[n], v[n]);
            // The mean of y P_(n-1) P_n is n / ((2n - 1) (2n + 1)).
            if (n > 0) {
                production -= 2 * setup.laminar.quadratic * static_cast<double>(n) * norms[n - 1] *
                              norms[n] * (dot(u[n - 1], v[n]) + dot(u[n], v[n - 1]));
            }
        }
        double squares = 0;
        for (const arma::cx_mat& component : field.velocity) {
            // A slope's coefficient is 2n + 1 times the sum of the higher ones of the other parity.
            std::array<arma::cx_double, 2> sums{};
            for (arma::uword n = points; n-- > 0;) {
                const arma::cx_double c = component.at(n, m);
                const arma::cx_double higher = sums[1 - n % 2];
                squares += field.modes[m].k2() * norms[n] * dot(c, c) +
                           static_cast<double>(2 * n + 1) * dot(higher, higher);
                sums[n % 2] += c;
            }
        }
        sample.production += share * production;
        sample.dissipation += share * squares / setup.reynolds;
    }
}

void add_wall_values(const Setup& setup, const Field& field, Sample& sample) {
    const arma::vec walls{1, -1};
    const arma::uword degree = field.velocity[0].n_rows - 1;
    const arma::vec slopes =
        linalg::legendre(walls, degree, 1) * arma::real(field.velocity[0].col(0));
    const double shear = std::abs(slopes(0) + setup.laminar.slope_at(1)) +
                         std::abs(slopes(1) + setup.laminar.slope_at(-1));
    sample.friction_velocity = std::sqrt(shear / 2 / setup.reynolds);

    // Other modes have still walls, where the sum would give rounding error.
    const Place watched = find_mode(setup.domain, setup.wavenumber);
    const arma::mat values = linalg::legendre(walls, degree);
    arma::cx_mat velocities(2, setup.feedback.size());
    for (std::size_t loop = 0; loop < setup.feedback.size(); ++loop) {
        const std::size_t mode = find_mode(setup.domain, setup.feedback[loop].wavenumber).mode;
        const arma::cx_vec v = values * field.velocity[1].col(mode);
        velocities.col(loop) = v;
        sample.actuation = std::hypot(sample.actuation, arma::norm(v));
        if (mode == watched.mode) {
            sample.wall_velocity = {v(0), v(1)};
        }
    }
    const PlaneSum sum(setup.domain, controlled_modes(setup));
    sample.actuation_peak =
        arma::abs(arma::join_rows(sum(velocities.row(0)), sum(velocities.row(1)))).max();
    if (watched.conjugate) {
        sample.wall_velocity = {conj(sample.wall_velocity[0]), conj(sample.wall_velocity[1])};
    }
}

}  // namespace

Sample measure(const Setup& setup, const Field& field) {
    Sample sample{.time = field.time};
    add_energies(setup.domain, field, sample);
    add_budget(setup, field, sample);
    add_wall_values(setup, field, sample);
    return sample;
}

}  // namespace sweep::dns
