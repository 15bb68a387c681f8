#include <algorithm>

#include "plane_sum.hpp"
#include "sweep/dns/field.hpp"
#include "sweep/linalg/quadrature.hpp"

namespace sweep::dns {

Snapshot take_snapshot(const Setup& setup, const Field& field) {
    const Domain& domain = setup.domain;
    Snapshot snapshot;
    snapshot.time = field.time;
    snapshot.x = grid_line(domain.length_x, domain.nx);
    snapshot.y = channel::chebyshev_heights(domain.points);
    snapshot.z = grid_line(domain.length_z, domain.nz);
    const std::array components{&snapshot.u, &snapshot.v, &snapshot.w};
    const auto put = [&](std::vector<float>& volume, std::size_t height, const arma::mat& plane) {
        volume.resize(plane.n_elem * snapshot.y.size());
        for (arma::uword z = 0; z < plane.n_cols; ++z) {
            std::ranges::transform(plane.unsafe_col(z),
                                   &volume[(z * snapshot.y.size() + height) * plane.n_rows],
                                   [](double value) { return static_cast<float>(value); });
        }
    };

    arma::cx_rowvec d_dx(field.modes.size());
    arma::cx_rowvec d_dz(field.modes.size());
    for (std::size_t m = 0; m < field.modes.size(); ++m) {
        d_dx(m) = {0, field.modes[m].alpha};
        d_dz(m) = {0, field.modes[m].beta};
    }
    const PlaneSum sum(domain, field.modes);
    for (std::size_t height = 0; height < snapshot.y.size(); ++height) {
        const double y = snapshot.y[height];
        const auto row = [&](std::size_t c, int order) -> arma::cx_rowvec {
            const arma::mat legendre =
                linalg::legendre(arma::vec{y}, field.velocity[c].n_rows - 1, order);
            return arma::conv_to<arma::cx_mat>::from(legendre) * field.velocity[c];
        };
        std::array<std::array<arma::mat, 3>, 3> gradient;
        for (std::size_t c = 0; c < 3; ++c) {
            const arma::cx_rowvec values = row(c, 0);
            put(*components[c], height, sum(values) + (c == 0 ? setup.laminar.at(y) : 0));
            gradient[c] = {sum(values % d_dx), sum(row(c, 1)), sum(values % d_dz)};
        }
        gradient[0][1] += setup.laminar.slope_at(y);
        // Q = -(du_i/dx_j) (du_j/dx_i) / 2: Hunt, Wray and Moin 1988, report CTR-S88.
        arma::mat q(arma::size(gradient[0][0]), arma::fill::zeros);
        for (std::size_t i = 0; i < 3; ++i) {
            for (std::size_t j = 0; j < 3; ++j) {
                q -= gradient[i][j] % gradient[j][i] / 2;
            }
        }
        put(snapshot.q, height, q);
    }
    return snapshot;
}

}  // namespace sweep::dns
