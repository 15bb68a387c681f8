#include "plane_sum.hpp"

#include <algorithm>

namespace sweep::dns {
namespace {

arma::cx_mat waves(int grid, int first, int last) {
    const arma::mat phase =
        arma::vec(grid_line(2 * arma::datum::pi, grid)) * arma::regspace<arma::rowvec>(first, last);
    return arma::cx_mat(arma::cos(phase), arma::sin(phase));
}

}  // namespace

std::vector<double> grid_line(double length, int count) {
    std::vector<double> line;
    for (int k = 0; k < count; ++k) {
        line.push_back(length * k / count);
    }
    return line;
}

PlaneSum::PlaneSum(const Domain& domain, std::vector<Mode> modes)
    : modes_(std::move(modes)), cells_(modes_.size()) {
    int top_x = 0;
    int top_z = 0;
    for (const Mode& mode : modes_) {
        top_x = std::max(top_x, mode.x);
        top_z = std::max(top_z, std::abs(mode.z));
    }
    std::ranges::transform(modes_, cells_.begin(), [&](const Mode& mode) {
        return mode.x + (top_x + 1) * (mode.z + top_z);
    });
    along_x_ = waves(domain.nx, 0, top_x);
    along_z_ = waves(domain.nz, -top_z, top_z).st();
}

arma::mat PlaneSum::operator()(const arma::cx_rowvec& coefficients) const {
    arma::cx_mat spectrum(along_x_.n_cols, along_z_.n_rows, arma::fill::zeros);
    for (std::size_t m = 0; m < modes_.size(); ++m) {
        spectrum(cells_(m)) = (modes_[m].k2() == 0 ? 1.0 : 2.0) * coefficients(m);
    }
    return arma::real(along_x_ * spectrum * along_z_);
}

arma::cx_rowvec PlaneSum::coefficients_in(const arma::mat& plane) const {
    const arma::cx_mat spectrum =
        along_x_.t() * arma::conv_to<arma::cx_mat>::from(plane) * along_z_.t();
    return spectrum(cells_).st() / static_cast<double>(plane.n_elem);
}

}  // namespace sweep::dns
