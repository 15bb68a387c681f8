#include "wall_pressure.hpp"

#include "coordinates.hpp"
#include "sweep/channel/basis.hpp"
#include "sweep/channel/sensor_kinds.hpp"
#include "sweep/linalg/quadrature.hpp"

namespace sweep::dns {

NonlinearPressure::NonlinearPressure(const Setup& setup, const Mode& mode,
                                     const channel::Model& model, const arma::mat& to_state)
    : mode_(mode) {
    using channel::SensorKind;
    const auto points = static_cast<arma::uword>(setup.domain.points);
    const double k = std::sqrt(mode.k2());
    const auto green = [k](double y) { return channel::pressure_kernel(k, 1, y); };
    const linalg::Quadrature rule = linalg::gauss_legendre(points + 1);
    const arma::vec values = arma::vec(rule.nodes).transform(green);
    const arma::vec series = linalg::legendre(rule.nodes, points - 1).t() *
                             (rule.weights % values) %
                             (arma::regspace(0.0, static_cast<double>(points - 1)) + 0.5);
    kernel_ = arma::join_rows(series, channel::derivative(series));

    // In the moving frame, dv/dt at a wall is the input plus i alpha c v.
    const double inviscid = std::numeric_limits<double>::max();
    const arma::mat jump{{green(1), -green(-1)}, {green(-1), -green(1)}};
    linear_ = (model.outputs({{SensorKind::p, 1}, {SensorKind::p, -1}}, inviscid) +
               arma::cx_double(0, mode.alpha * frame_speed(setup.laminar)) * jump *
                   model.outputs({{SensorKind::v, 1}, {SensorKind::v, -1}}, inviscid)) *
              to_state;
}

arma::cx_vec2 NonlinearPressure::operator()(std::span<const Triple> moments, std::size_t lane,
                                            const arma::cx_vec& coefficients,
                                            const arma::cx_vec2& squares) const {
    // The lower wall's G is the mirror image, so the even and the odd degrees are summed apart.
    std::array<arma::cx_double, 2> along{};
    std::array<arma::cx_double, 2> across{};
    for (std::size_t n = 0; n < moments.size(); ++n) {
        const auto& [x, y, z] = moments[n];
        along[n % 2] += kernel_.at(n, 0) * (mode_.alpha * x.at(lane) + mode_.beta * z.at(lane));
        across[n % 2] += kernel_.at(n, 1) * y.at(lane);
    }
    const arma::cx_double i(0, 1);
    const arma::cx_double even = across[1] - i * along[0];
    const arma::cx_double odd = across[0] - i * along[1];
    return arma::cx_vec2{even + odd, even - odd} - squares / 2 - linear_ * coefficients;
}

}  // namespace sweep::dns
