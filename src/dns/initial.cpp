#include "sweep/dns/initial.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "coordinates.hpp"
#include "sweep/channel/basis.hpp"
#include "sweep/linalg/random.hpp"

namespace sweep::dns {
namespace {

/// The noise has the first few functions of v and of eta, at wavenumbers up to 6 inclusive.
constexpr arma::uword noise_functions = 8;
constexpr double noise_wavenumber = 6.0001;

/// Random coefficients, a column for each mode, with unit energy in all. Each function has the same
/// expected energy. A mode's numbers depend on the seed and its indices alone.
arma::cx_mat unit_noise(const Domain& domain, std::size_t spared_mode, std::uint64_t seed) {
    const auto points = static_cast<arma::uword>(domain.points);
    const arma::uword count = std::min(noise_functions, points - 4);
    const arma::mat v = channel::velocity_basis(points).eval().head_cols(count);
    const arma::mat slopes = channel::derivative(v);
    const arma::mat eta = channel::vorticity_basis(points).eval().head_cols(count);

    const std::vector<Mode> modes = list_modes(domain);
    // In a tiny box even the longest waves may be past the limit.
    const double limit = std::max(
        noise_wavenumber, 1.5 * 2 * arma::datum::pi / std::min(domain.length_x, domain.length_z));
    arma::cx_mat noise(2 * points - 4, modes.size(), arma::fill::zeros);
    double energy = 0;
    for (std::size_t m = 1; m < modes.size(); ++m) {
        const double k2 = modes[m].k2();
        if (m == spared_mode || k2 > limit * limit) {
            continue;
        }
        const auto key = static_cast<std::uint64_t>(modes[m].x * 65536LL + modes[m].z);
        const arma::cx_mat random =
            linalg::seeded_matrix(noise_functions, 2, seed * 0x9e3779b97f4a7c15ULL + key);
        const std::array<arma::mat, 2> grams{
            channel::integrals(slopes, slopes) + k2 * channel::integrals(v, v),
            channel::integrals(eta, eta)};
        for (arma::uword part = 0; part < 2; ++part) {
            const arma::mat factor = arma::chol(arma::symmatu(grams[part] / (2 * k2)));
            const arma::cx_vec state = random.col(part).head(count);
            noise.col(m).subvec(part * (points - 2), arma::size(state)) =
                arma::inv(arma::trimatu(factor)) * state;
            energy += std::pow(arma::norm(state), 2);
        }
    }
    return noise / std::sqrt(energy);
}

}  // namespace

State initial_state(const Setup& setup, const arma::cx_vec& shape, const Disturbance& disturbance) {
    validate(setup);
    const arma::mat map =
        to_coefficients(setup, model_at(setup, setup.wavenumber), setup.wavenumber);
    const double size = arma::norm(shape);
    if (shape.n_elem != map.n_cols || !std::isnormal(size)) {
        throw std::invalid_argument("the perturbation is not a nonzero state of the model");
    }
    if (!(disturbance.energy >= 0 && disturbance.noise >= 0)) {
        throw std::invalid_argument("the energy and the noise must not be negative");
    }
    const Place place = find_mode(setup.domain, setup.wavenumber);
    arma::cx_mat all =
        std::sqrt(disturbance.noise) * unit_noise(setup.domain, place.mode, disturbance.seed);
    // With its conjugate, a mode has the energy x*x.
    const arma::cx_vec wave = map * shape / size;
    all.col(place.mode).head(wave.n_elem) = place.conjugate ? arma::conj(wave) : wave;
    all *= std::sqrt(disturbance.energy);
    const auto* numbers = reinterpret_cast<const double*>(all.memptr());
    return {0, {numbers, numbers + 2 * all.n_elem}};
}

}  // namespace sweep::dns
