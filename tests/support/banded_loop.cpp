#include "support/banded_loop.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "linalg/lapack.hpp"

namespace sweep::testing {
namespace {

constexpr arma::cx_double i(0, 1);

/// Collects the entries of a sparse matrix.
class Entries {
  public:
    void add(arma::uword row, arma::uword column, double value) {
        places_.insert(places_.end(), {row, column});
        values_.push_back(value);
    }
    [[nodiscard]] arma::sp_mat matrix(arma::uword rows, arma::uword columns) const {
        return {arma::umat(places_.data(), 2, values_.size()), arma::vec(values_), rows, columns};
    }

  private:
    std::vector<arma::uword> places_;
    std::vector<double> values_;
};

/// The Legendre coefficients of v and eta and of their derivatives, with a column for each state.
struct Fields {
    std::array<arma::sp_mat, 3> v;    // v, v', v''
    std::array<arma::sp_mat, 2> eta;  // eta, eta'
};

/// The bases of Shen 1994, SIAM J. Sci. Comput. 15, scaled to energies of order 1.
Fields legendre_fields(arma::uword points, bool with_eta) {
    std::array<Entries, 3> v;
    std::array<Entries, 2> eta;
    arma::uword state = 0;
    for (const double wall : {1, -1}) {  // (2 + wall (3y - y^3)) / 4
        v[0].add(0, state, 0.5);
        v[0].add(1, state, 0.6 * wall);
        v[0].add(3, state, -0.1 * wall);
        v[1].add(0, state, 0.5 * wall);
        v[1].add(2, state, -0.5 * wall);
        v[2].add(1, state++, -1.5 * wall);
    }
    for (arma::uword degree = 2; degree < points; ++degree) {
        if (degree >= 4) {
            const arma::uword k = degree - 4;
            const auto m = static_cast<double>(2 * k + 3);
            const double root = std::sqrt(m);
            v[0].add(k, state, 1 / root);
            v[0].add(k + 2, state, -2 * (m + 2) / (m + 4) / root);
            v[0].add(k + 4, state, m / (m + 4) / root);
            v[1].add(k + 1, state, -root);
            v[1].add(k + 3, state, root);
            v[2].add(k + 2, state++, root * (m + 2));
        }
        if (with_eta) {
            const arma::uword k = degree - 2;
            const auto m = static_cast<double>(2 * k + 3);
            const double root = std::sqrt(m);
            eta[0].add(k, state, root);
            eta[0].add(k + 2, state, -root);
            eta[1].add(k + 1, state++, -root * m);
        }
    }
    const arma::uword rows = points + 2;  // with room for a product with U
    return {{v[0].matrix(rows, state), v[1].matrix(rows, state), v[2].matrix(rows, state)},
            {eta[0].matrix(rows, state), eta[1].matrix(rows, state)}};
}

/// Multiplies Legendre coefficients by y: (2k + 1) y P_k = (k + 1) P_{k+1} + k P_{k-1}.
arma::sp_mat product_with_y(arma::uword rows) {
    Entries y;
    for (arma::uword k = 1; k < rows; ++k) {
        const auto n = static_cast<double>(k);
        y.add(k, k - 1, n / (2 * n - 1));
        y.add(k - 1, k, n / (2 * n + 1));
    }
    return y.matrix(rows, rows);
}

/// The integrals of P_k^2, on a diagonal.
arma::sp_mat legendre_norms(arma::uword rows) {
    Entries norms;
    for (arma::uword k = 0; k < rows; ++k) {
        norms.add(k, k, 2 / static_cast<double>(2 * k + 1));
    }
    return norms.matrix(rows, rows);
}

arma::rowvec legendre_values(double y, arma::uword count) {
    arma::rowvec P(count);
    P(0) = 1;
    P(1) = y;
    for (arma::uword k = 1; k + 1 < count; ++k) {
        const auto n = static_cast<double>(k);
        P(k + 1) = ((2 * n + 1) * y * P(k) - n * P(k - 1)) / (n + 1);
    }
    return P;
}

/// Green's identity for p'' - k^2 p = -2 i alpha U' v, with g = cosh(k (side y + 1)) / (k sinh 2k).
arma::cx_rowvec pressure_row(const ChannelLoop& loop, const Fields& f, double side) {
    constexpr int intervals = 400;       // of Simpson's rule
    constexpr arma::uword degrees = 20;  // beyond which g has nothing, for k up to 4
    const double k = std::hypot(loop.alpha, loop.beta);
    const auto green = [&](double y) {
        return std::cosh(k * (side * y + 1)) / (k * std::sinh(2 * k));
    };
    arma::rowvec moments(degrees, arma::fill::zeros);
    for (int node = 0; node <= intervals; ++node) {
        const double angle = arma::datum::pi * node / intervals;
        const double y = std::cos(angle);
        moments += (node % 2 == 0 ? 2 : 4) * arma::datum::pi / (3 * intervals) * std::sin(angle) *
                   green(y) * loop.flow.slope_at(y) * legendre_values(y, degrees);
    }
    moments.resize(f.v[0].n_rows);
    arma::cx_rowvec row = 2.0 * i * loop.alpha * arma::rowvec(moments * f.v[0]);
    for (const double wall : {-1, 1}) {
        const arma::rowvec P = wall * green(wall) * legendre_values(wall, f.v[0].n_rows);
        row += arma::cx_rowvec((P * f.v[2] - k * k * (P * f.v[0])) / loop.reynolds,
                               -loop.alpha * loop.flow.at(wall) * (P * f.v[0]));
    }
    return row;
}

/// u = i (alpha v' - beta eta) / k^2, w = i (beta v' + alpha eta) / k^2, and shear is slope / Re.
arma::cx_rowvec sensor_row(const ChannelLoop& loop, const Fields& f,
                           const channel::Sensor& sensor) {
    const arma::rowvec P = legendre_values(sensor.height, f.v[0].n_rows);
    const auto horizontal = [&](double of_v, double of_eta, int order) -> arma::cx_rowvec {
        const arma::rowvec row = of_v * (P * f.v.at(order + 1)) + of_eta * (P * f.eta.at(order));
        return i / (loop.alpha * loop.alpha + loop.beta * loop.beta) * row;
    };
    switch (sensor.kind) {
        case channel::SensorKind::v:
            return arma::conv_to<arma::cx_rowvec>::from(arma::rowvec(P * f.v[0]));
        case channel::SensorKind::u:
            return horizontal(loop.alpha, -loop.beta, 0);
        case channel::SensorKind::w:
            return horizontal(loop.beta, loop.alpha, 0);
        case channel::SensorKind::tau_x:
            return horizontal(loop.alpha, -loop.beta, 1) / loop.reynolds;
        case channel::SensorKind::tau_z:
            return horizontal(loop.beta, loop.alpha, 1) / loop.reynolds;
        case channel::SensorKind::p:
            return pressure_row(loop, f, sensor.height);
        default:
            throw std::invalid_argument("the banded loop does not know this kind of sensor");
    }
}

/// (S - B K)^-1 = (I + X (I - K X)^-1 K) S^-1, with S = s E - L, K = F C and X = S^-1 B.
class ClosedResolvent {
  public:
    ClosedResolvent(const BandedLoop& loop, arma::cx_double shift)
        : open_(shift * loop.mass - loop.dynamics),
          K_(loop.feedback),
          X_(open_.solve(loop.inputs)) {
        X_ *= arma::inv(arma::cx_mat(arma::eye(2, 2) - K_ * X_));
    }
    [[nodiscard]] arma::cx_vec solve(const arma::cx_vec& side) const {
        const arma::cx_vec x = open_.solve(side);
        return x + X_ * (K_ * x);
    }
    [[nodiscard]] arma::cx_vec solve_adjoint(const arma::cx_vec& side) const {
        return open_.solve_adjoint(side + K_.t() * (X_.t() * side));
    }

  private:
    BandedSolver open_;
    arma::cx_mat K_;
    arma::cx_mat X_;
};

struct Fraction {
    arma::cx_double weight;
    arma::cx_double pole;
};

/// The (5, 6) Pade approximant of exp(z), as a sum of weight / (pole - z). It vanishes at infinity,
/// and is off by 2e-6 at z = 3i.
std::vector<Fraction> pade_fractions() {
    const arma::cx_vec numerator = {6, 210, 3360, 30240, 151200, 332640};
    const arma::cx_vec poles = arma::roots(arma::vec{1, -36, 630, -6720, 45360, -181440, 332640});
    const arma::cx_vec tops = arma::polyval(numerator, poles);
    std::vector<Fraction> fractions;
    for (arma::uword k = 0; k < poles.n_elem; ++k) {
        arma::cx_vec gaps = poles(k) - poles;
        gaps(k) = -1;
        fractions.push_back({tops(k) / arma::prod(gaps), poles(k)});
    }
    return fractions;
}

}  // namespace

// With M = D^2 - k^2, the equations
//   d/dt M v = -i alpha (U M - U'') v + M^2 v / Re,
//   d/dt eta = -i beta U' v - i alpha U eta + M eta / Re
// are tested with the no-slip polynomials -v and eta, and the viscous terms integrated by parts.
BandedLoop::BandedLoop(const ChannelLoop& loop, int points) : fields(loop.beta == 0 ? 1 : 2) {
    const Fields f = legendre_fields(points, fields == 2);
    const arma::sp_mat& v = f.v[0];
    const arma::sp_mat& eta = f.eta[0];
    const arma::sp_mat norms = legendre_norms(v.n_rows);
    const auto integrals = [&](const arma::sp_mat& left,
                               const arma::sp_mat& right) -> arma::sp_mat {
        return left.t() * (norms * right);
    };
    const arma::sp_mat y = product_with_y(v.n_rows);
    const arma::sp_mat one = arma::speye(arma::size(y));
    const arma::sp_mat U =
        loop.flow.constant * one + loop.flow.linear * y + loop.flow.quadratic * y * y;
    const arma::sp_mat slope = loop.flow.linear * one + 2 * loop.flow.quadratic * y;
    const double k2 = loop.alpha * loop.alpha + loop.beta * loop.beta;
    const arma::sp_mat Mv = f.v[2] - k2 * v;

    const arma::sp_mat W = integrals(f.v[1], f.v[1]) + k2 * integrals(v, v) + integrals(eta, eta);
    const arma::sp_mat inertia = loop.alpha * integrals(v, U * Mv - 2 * loop.flow.quadratic * v) -
                                 integrals(eta, loop.beta * slope * v + loop.alpha * U * eta);
    const arma::sp_mat viscosity =
        integrals(Mv, Mv) + integrals(f.eta[1], f.eta[1]) + k2 * integrals(eta, eta);

    arma::sp_mat walls(arma::size(W));
    walls(0, 0) = walls(1, 1) = 1;
    const arma::sp_mat tested = arma::speye(arma::size(W)) - walls;
    const arma::sp_mat none(arma::size(W));
    energy = arma::sp_cx_mat(W, none);
    mass = arma::sp_cx_mat(tested * W + walls, none);
    dynamics = arma::sp_cx_mat(tested * viscosity / -loop.reynolds, tested * inertia);
    inputs.eye(W.n_rows, 2);
    feedback.zeros(2, W.n_rows);
    for (arma::uword k = 0; k < loop.sensors.size(); ++k) {
        feedback += loop.gain.col(k) * sensor_row(loop, f, loop.sensors[k]);
    }
}

BandedSolver::BandedSolver(const arma::sp_cx_mat& matrix) : pivots_(matrix.n_rows) {
    for (auto entry = matrix.begin(); entry != matrix.end(); ++entry) {
        width_ = std::max(width_, std::abs(static_cast<int>(entry.row() - entry.col())));
    }
    const arma::uword diagonal = 2 * static_cast<arma::uword>(width_);
    factors_.zeros(diagonal + width_ + 1, matrix.n_cols);
    for (auto entry = matrix.begin(); entry != matrix.end(); ++entry) {
        factors_(diagonal + entry.row() - entry.col(), entry.col()) = *entry;
    }
    const int size = linalg::dimension(matrix.n_rows);
    linalg::check(LAPACKE_zgbtrf_work(LAPACK_COL_MAJOR, size, size, width_, width_,
                                      factors_.memptr(), 3 * width_ + 1, pivots_.data()),
                  "zgbtrf");
}

void BandedSolver::substitute(char form, arma::cx_mat& sides) const {
    const int size = linalg::dimension(sides.n_rows);
    linalg::check(LAPACKE_zgbtrs_work(LAPACK_COL_MAJOR, form, size, width_, width_,
                                      linalg::dimension(sides.n_cols), factors_.memptr(),
                                      3 * width_ + 1, pivots_.data(), sides.memptr(), size),
                  "zgbtrs");
}

arma::cx_mat BandedSolver::solve(arma::cx_mat sides) const {
    substitute('N', sides);
    return sides;
}

arma::cx_mat BandedSolver::solve_adjoint(arma::cx_mat sides) const {
    substitute('C', sides);
    return sides;
}

// A step of length h is the sum of (weight / h) (pole / h E - L - B F C)^-1 E.
double marched_growth(const BandedLoop& loop, const arma::cx_vec& initial, double time, int steps) {
    const double h = time / steps;
    std::vector<std::pair<arma::cx_double, ClosedResolvent>> terms;
    for (const auto& [weight, pole] : pade_fractions()) {
        terms.emplace_back(weight / h, ClosedResolvent(loop, pole / h));
    }
    arma::cx_vec x = initial;
    for (int step = 0; step < steps; ++step) {
        const arma::cx_vec side = loop.mass * x;
        x.zeros();
        for (const auto& [weight, resolvent] : terms) {
            x += weight * resolvent.solve(side);
        }
    }
    // With P the propagator and y = P* W x, the estimate is (y* W^-1 y) / (x* W x).
    arma::cx_vec y = loop.energy * x;
    const double reached = std::real(arma::cdot(x, y));
    const arma::sp_cx_mat mass_adjoint = loop.mass.t();
    for (int step = 0; step < steps; ++step) {
        arma::cx_vec sum(y.n_elem, arma::fill::zeros);
        for (const auto& [weight, resolvent] : terms) {
            sum += std::conj(weight) * resolvent.solve_adjoint(y);
        }
        y = mass_adjoint * sum;
    }
    return std::real(arma::cdot(y, BandedSolver(loop.energy).solve(y))) / reached;
}

}  // namespace sweep::testing
