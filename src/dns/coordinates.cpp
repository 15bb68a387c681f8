#include "coordinates.hpp"

#include <algorithm>

#include "sweep/channel/basis.hpp"
#include "sweep/linalg/quadrature.hpp"

namespace sweep::dns {
namespace {

std::pair<double, double> speed_range(const channel::BaseFlow& laminar) {
    const double vertex = laminar.quadratic == 0 ? 1 : -laminar.linear / (2 * laminar.quadratic);
    return std::minmax({laminar.at(-1), laminar.at(1), laminar.at(std::clamp(vertex, -1.0, 1.0))});
}

}  // namespace

double frame_speed(const channel::BaseFlow& laminar) {
    const auto [slowest, fastest] = speed_range(laminar);
    return (slowest + fastest) / 2;
}

double speed_scale(const channel::BaseFlow& laminar) {
    return std::max(speed_range(laminar).second - frame_speed(laminar), 1.0);
}

channel::Model model_at(const Setup& setup, const Wavenumber& wavenumber) {
    return {setup.laminar, setup.domain.points, wavenumber.alpha, wavenumber.beta};
}

arma::mat to_coefficients(const Setup& setup, const Wavenumber& wavenumber) {
    using channel::SensorKind;
    const auto points = static_cast<arma::uword>(setup.domain.points);
    const channel::Model model = model_at(setup, wavenumber);
    const arma::vec heights = linalg::gauss_legendre(points - 2).nodes;
    const auto read = [&](SensorKind kind) {
        std::vector<channel::Sensor> sensors;
        for (const double height : heights) {
            sensors.push_back({kind, height});
        }
        return model.outputs(sensors, setup.reynolds);
    };
    const auto fit = [&](const arma::mat& basis, const arma::mat& values) -> arma::mat {
        return arma::solve(linalg::legendre(heights, points - 1) * basis, values,
                           arma::solve_opts::no_approx);
    };
    arma::mat map = fit(channel::velocity_basis(points), arma::real(read(SensorKind::v)));
    // Only the two wall states move the walls, and rounding must not say otherwise.
    map(points - 4, 0, arma::size(2, map.n_cols - 2)).zeros();
    if (wavenumber.beta == 0) {
        return map;
    }
    // eta = i (beta u - alpha w)
    const arma::mat eta =
        arma::imag(wavenumber.alpha * read(SensorKind::w) - wavenumber.beta * read(SensorKind::u));
    return arma::join_cols(map, fit(channel::vorticity_basis(points), eta));
}

}  // namespace sweep::dns
