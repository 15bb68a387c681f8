#include "sweep/channel/basis.hpp"

#include <algorithm>

namespace sweep::channel {

// Both bases, but for the liftings, are those of Shen 1994, SIAM J. Sci. Comput. 15.
arma::mat velocity_basis(arma::uword points) {
    arma::mat basis(points, points - 2, arma::fill::zeros);
    for (arma::uword k = 0; k + 4 < points; ++k) {
        const auto n = static_cast<double>(k);
        basis(k, k) = 1;
        basis(k + 2, k) = -2 * (2 * n + 5) / (2 * n + 7);
        basis(k + 4, k) = (2 * n + 3) / (2 * n + 7);
    }
    basis(0, points - 4) = 1;
    basis(1, points - 3) = 1.2;  // (3y - y^3) / 2 = (6 P_1 - P_3) / 5
    basis(3, points - 3) = -0.2;
    return basis;
}

arma::mat vorticity_basis(arma::uword points) {
    arma::mat basis(points, points - 2, arma::fill::zeros);
    basis.diag().ones();
    basis.diag(-2).fill(-1);
    return basis;
}

arma::mat derivative(const arma::mat& polynomials) {
    // The coefficient of P_k is (2k + 1) times the sum of those of P_{k+1}, P_{k+3} and so on.
    arma::mat sums(arma::size(polynomials), arma::fill::zeros);
    for (arma::uword k = polynomials.n_rows - 1; k-- > 0;) {
        sums.row(k) = polynomials.row(k + 1);
        if (k + 2 < sums.n_rows) {
            sums.row(k) += sums.row(k + 2);
        }
    }
    sums.each_col() %= 2 * arma::regspace(0.0, static_cast<double>(sums.n_rows - 1)) + 1;
    return sums;
}

arma::mat times_y(const arma::mat& polynomials) {
    arma::mat product(polynomials.n_rows + 1, polynomials.n_cols, arma::fill::zeros);
    for (arma::uword k = 0; k < polynomials.n_rows; ++k) {
        // (2k + 1) y P_k = (k + 1) P_{k+1} + k P_{k-1}
        const auto n = static_cast<double>(k);
        product.row(k + 1) += (n + 1) / (2 * n + 1) * polynomials.row(k);
        if (k > 0) {
            product.row(k - 1) += n / (2 * n + 1) * polynomials.row(k);
        }
    }
    return product;
}

arma::mat integrals(const arma::mat& left, const arma::mat& right) {
    const arma::uword rows = std::min(left.n_rows, right.n_rows);
    arma::mat weighted = right.head_rows(rows);
    weighted.each_col() /= arma::regspace(0.0, static_cast<double>(rows - 1)) + 0.5;
    return left.head_rows(rows).t() * weighted;
}

arma::mat times(const BaseFlow& U, const arma::mat& polynomials) {
    const arma::mat once = times_y(polynomials);
    arma::mat product = U.quadratic * times_y(once);
    product.head_rows(once.n_rows) += U.linear * once;
    product.head_rows(polynomials.n_rows) += U.constant * polynomials;
    return product;
}

}  // namespace sweep::channel
