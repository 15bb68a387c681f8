#include "operators.hpp"

#include "sweep/channel/basis.hpp"
#include "sweep/linalg/quadrature.hpp"

namespace sweep::dns {
namespace {

/// `terms` are the matrices that multiply 1, k^2 and k^4.
std::vector<BandRow> bands_of(const std::vector<arma::mat>& terms) {
    std::vector<BandRow> rows(terms[0].n_rows);
    for (std::size_t row = 0; row < rows.size(); ++row) {
        for (std::size_t power = 0; power < terms.size(); ++power) {
            for (std::size_t band = 0; band < 3 && 2 * band <= row; ++band) {
                rows[row][power][band] = terms[power](row, row - 2 * band);
            }
        }
    }
    return rows;
}

std::vector<std::array<double, 2>> stencil_of(const arma::mat& basis) {
    std::vector<std::array<double, 2>> stencil(basis.n_cols);
    for (arma::uword n = 0; n < basis.n_cols; ++n) {
        stencil[n] = {basis(n + 2, n), n + 4 < basis.n_rows ? basis(n + 4, n) : 0};
    }
    return stencil;
}

/// The integrals of the products of the functions' derivatives of this order.
arma::mat gram(arma::mat functions, int order) {
    for (int k = 0; k < order; ++k) {
        functions = channel::derivative(functions);
    }
    return channel::integrals(functions, functions);
}

Table table_of(const arma::mat& matrix) {
    return {matrix.n_rows, matrix.n_cols,
            arma::conv_to<std::vector<double>>::from(arma::vectorise(matrix.t()))};
}

}  // namespace

Operators::Operators(std::size_t point_count) : points(point_count) {
    // The equations for v and eta of Kim, Moin and Moser 1987, J. Fluid Mech. 177:
    // (k^2 - D^2) dv/dt = -(k^2 - D^2)^2 v / Re + ...  and  d eta/dt = -(k^2 - D^2) eta / Re + ...
    const arma::mat all_v = channel::velocity_basis(points);
    const arma::mat f = all_v.head_cols(points - 4);
    const arma::mat g = channel::vorticity_basis(points);
    v = {bands_of({gram(f, 1), gram(f, 0)}), bands_of({gram(f, 2), 2 * gram(f, 1), gram(f, 0)}),
         stencil_of(f)};
    eta = {bands_of({gram(g, 0)}), bands_of({gram(g, 1), gram(g, 0)}), stencil_of(g)};
    const std::array products{gram(all_v, 0), gram(all_v, 1)};
    for (arma::uword n = 0; n < lifting_products.size(); ++n) {
        const arma::uword lifting = points - 4 + n % 2;
        lifting_products[n] = {products[0](n, lifting), products[1](n, lifting)};
    }

    // The laminar flow times two functions has degree 2 points, which takes points + 1 nodes.
    const arma::uword pairs = points / 2 + 1;
    const linalg::Quadrature rule = linalg::gauss_legendre(2 * pairs);
    heights = arma::conv_to<std::vector<double>>::from(rule.nodes.tail(pairs));
    const arma::mat values = linalg::legendre(rule.nodes.tail(pairs), points - 1);
    for (arma::uword parity = 0; parity < 2; ++parity) {
        std::copy_n(all_v.colptr(points - 4 + parity), 4, liftings[parity].begin());
        const arma::mat part = values.cols(arma::regspace<arma::uvec>(parity, 2, points - 1));
        to_nodes[parity] = table_of(part);
        from_nodes[parity] = table_of(part.t() * arma::diagmat(2 * rule.weights.tail(pairs)));
    }
}

}  // namespace sweep::dns
