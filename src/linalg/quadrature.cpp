#include "sweep/linalg/quadrature.hpp"

#include <cmath>
#include <numbers>

namespace sweep::linalg {

arma::mat legendre(const arma::vec& points, arma::uword degree, int order) {
    arma::mat values(points.n_elem, degree + 1, arma::fill::zeros);
    values.col(0).ones();
    for (arma::uword k = 0; k < degree; ++k) {
        // (k + 1) P_{k+1} = (2k + 1) y P_k - k P_{k-1}
        const auto n = static_cast<double>(k);
        values.col(k + 1) =
            ((2 * n + 1) * points % values.col(k) - n * values.col(k == 0 ? 0 : k - 1)) / (n + 1);
    }
    for (int pass = 0; pass < order; ++pass) {
        // P'_{k+1} = P'_{k-1} + (2k + 1) P_k
        arma::mat slopes(arma::size(values), arma::fill::zeros);
        for (arma::uword k = 0; k < degree; ++k) {
            slopes.col(k + 1) =
                slopes.col(k == 0 ? 0 : k - 1) + static_cast<double>(2 * k + 1) * values.col(k);
        }
        values = std::move(slopes);
    }
    return values;
}

// Newton's method on the recurrence: see Hale and Townsend 2013, SIAM J. Sci. Comput. 35.
Quadrature gauss_legendre(arma::uword count) {
    // The first guess is good to three digits, and each Newton step doubles them.
    constexpr int newton_steps = 5;
    const auto n = static_cast<double>(count);
    arma::vec nodes = -arma::cos(std::numbers::pi * (arma::regspace(1.0, n) - 0.25) / (n + 0.5));
    arma::vec slopes;
    for (int step = 0; step < newton_steps; ++step) {
        const arma::mat values = legendre(nodes, count);
        slopes =
            n * (values.col(count - 1) - nodes % values.col(count)) / (1 - arma::square(nodes));
        nodes -= values.col(count) / slopes;
    }
    return {nodes, 2 / ((1 - arma::square(nodes)) % arma::square(slopes))};
}

}  // namespace sweep::linalg
