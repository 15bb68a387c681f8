#include "sweep/linalg/riccati.hpp"

#include <utility>

#include "sweep/linalg/lyapunov.hpp"
#include "sweep/linalg/modes.hpp"
#include "sweep/linalg/products.hpp"
#include "sweep/linalg/real.hpp"

namespace sweep::linalg {
namespace {

/// Newton's method squares the error, so a step this small leaves only rounding.
constexpr double settled = 1e-7;
/// Under cheap control the gain is a small part of S, and loses digits that S keeps.
constexpr double settled_gain = 1e-4;
/// Far from the solution, a step only halves the gain.
constexpr int max_newton_steps = 60;

double change(const arma::cx_mat& before, const arma::cx_mat& after) {
    return arma::norm(after - before, "fro") / std::max(arma::norm(after, "fro"), 1e-300);
}

/// S from the stable subspace [I; S / scale] of [A, -scale B B*; -Q / scale, -A*].
/// The Schur method of Laub 1979, IEEE Trans. Autom. Control 24.
std::optional<arma::cx_mat> from_hamiltonian(const arma::cx_mat& A, const arma::cx_mat& B,
                                             const arma::cx_mat& Q) {
    const arma::uword n = A.n_rows;
    const double reach = arma::norm(B, "fro");
    const double scale = reach > 0 ? 1 / reach : 1;  // gives both off-diagonal blocks one size
    Schur form = schur_form(arma::join_cols(
        arma::join_rows(A, arma::cx_mat(-scale * product_with_exact_zeros(B, B.t()))),
        arma::join_rows(arma::cx_mat(-Q / scale), arma::cx_mat(-A.t()))));
    if (order_by_real_part(form, 0) != n) {
        return std::nullopt;
    }
    const arma::cx_mat basis = form.right();
    const arma::cx_mat top = basis(0, 0, arma::size(n, n));
    const arma::cx_mat bottom = basis(n, 0, arma::size(n, n));
    arma::cx_mat S;
    if (!arma::solve(S, top.t(), bottom.t(),
                     arma::solve_opts::fast + arma::solve_opts::no_approx) ||
        !S.is_finite()) {
        return std::nullopt;
    }
    return scale * (S + S.t()) / 2;
}

/// Newton's method of `polish`, but in the modes of each loop, which cost a tenth of a Schur form
/// and may lose many digits. It starts by moving only the modes that do not decay, and raises the
/// weight of the states as fast as the gain can follow.
std::optional<arma::cx_mat> from_modes(const arma::cx_mat& A, const arma::cx_mat& B) {
    constexpr double most_rise = 8;  // of the gain in one step
    const Modes open = modes(A);
    const arma::uword stuck = arma::accu(arma::real(open.values) >= stability_limit(open.values));
    if (B.n_cols > 2 || stuck == A.n_rows || !open.left.is_finite()) {
        return std::nullopt;
    }
    const arma::cx_mat seen = open.left.head_cols(stuck).t();
    const arma::cx_mat reach = stuck > 0 ? arma::cx_mat(seen * B) : B;
    double weight = std::pow(open.values(stuck).real() / arma::norm(reach, "fro"), 2);
    arma::cx_mat K(B.n_cols, A.n_rows, arma::fill::zeros);
    if (stuck > 0) {
        const auto small = from_hamiltonian(arma::diagmat(open.values.head(stuck)), reach,
                                            weight * arma::eye<arma::cx_mat>(stuck, stuck));
        if (!small) {
            return std::nullopt;
        }
        K = -reach.t() * *small * seen;
    }
    const ModeUpdater updater(open, B);
    for (int step = 0; step < max_newton_steps; ++step) {
        const Modes loop = updater.under(K);
        if (loop.left.is_empty() || !loop.left.is_finite() || !is_stable(loop.values)) {
            break;
        }
        // In the modes, the cost of the states and that of the inputs.
        arma::cx_mat states = loop.right.t() * loop.right;
        arma::cx_mat inputs = (K * loop.right).t() * (K * loop.right);
        for (arma::uword k = 0; k < A.n_rows; ++k) {
            for (arma::uword j = 0; j < A.n_rows; ++j) {
                const arma::cx_double rate = loop.values[j] + std::conj(loop.values[k]);
                const arma::cx_double integral = rate * (-1 / std::norm(rate));
                states.at(j, k) *= integral;
                inputs.at(j, k) *= integral;
            }
        }
        const auto gain = [&](const arma::cx_mat& cost) -> arma::cx_mat {
            return -leading_product(loop.left, adjoint_product(cost, adjoint_product(loop.left, B)))
                        .t();
        };
        const arma::cx_mat pull = gain(states);
        weight = std::min(
            std::max(weight, most_rise * arma::norm(K, "fro") / arma::norm(pull, "fro")), 1.0);
        const arma::cx_mat next = weight * pull + gain(inputs);
        if (change(std::exchange(K, next), next) < settled_gain && weight == 1) {
            const arma::cx_mat S = loop.left * (states + inputs) * loop.left.t();
            return (S + S.t()) / 2;
        }
    }
    return std::nullopt;
}

/// In discrete time: each round turns the least cost over some steps into that over twice as many.
/// The doubling algorithm of Anderson 1978, Int. J. Control 28.
std::optional<arma::cx_mat> by_doubling(arma::cx_mat A, const arma::cx_mat& B, arma::cx_mat S) {
    const arma::uword n = A.n_rows;
    arma::cx_mat G = B * B.t();
    for (int round = 0; round < max_newton_steps; ++round) {
        arma::cx_mat both;
        if (!arma::solve(both, arma::eye(n, n) + G * S, arma::join_rows(A, G),
                         arma::solve_opts::fast + arma::solve_opts::no_approx)) {
            break;
        }
        const arma::cx_mat next = S + A.t() * S * both.head_cols(n);
        G += A * both.tail_cols(n) * A.t();
        A *= both.head_cols(n);
        if (!next.is_finite() || !G.is_finite()) {
            break;
        }
        if (change(std::exchange(S, (next + next.t()) / 2), next) < settled) {
            return S;
        }
    }
    return std::nullopt;
}

/// Newton's method, after Kleinman 1968, IEEE Trans. Autom. Control 13: S becomes the cost matrix
/// of the loop A + B K, and K the gain that goes with S.
std::optional<arma::cx_mat> polish(const arma::cx_mat& A, const arma::cx_mat& B,
                                   const arma::cx_mat& Q, double sample_time, arma::cx_mat S) {
    // The norm of S may overlook a state that is badly scaled.
    const arma::vec scales = balancing_scales(A);
    const arma::mat units =
        scales.is_empty() ? arma::mat(arma::size(A), arma::fill::ones) : scales * scales.t();
    for (int step = 0; step < max_newton_steps; ++step) {
        const arma::cx_mat K = riccati_gain(A, B, S, sample_time);
        const Schur loop = schur_form(A + product_with_exact_zeros(B, K));
        if (!is_stable(loop.triangular.diag(), sample_time)) {
            break;
        }
        arma::cx_mat next =
            solve_lyapunov(adjoint(loop), product_with_exact_zeros(K.t(), K) + Q, sample_time);
        if (is_real(A) && is_real(B)) {
            next = real_part(next);
        }
        if (change(S, next) < settled && change(S % units, next % units) < settled_gain &&
            change(K, riccati_gain(A, B, next, sample_time)) < settled_gain) {
            return next;
        }
        S = next;
    }
    return std::nullopt;
}

/// For a large plant, whose Hamiltonian would take most of a job's time, with Q = I. Each of its
/// independent parts has an equation of its own.
std::optional<arma::cx_mat> by_parts(const arma::cx_mat& dynamics, const arma::cx_mat& inputs) {
    arma::cx_mat whole(arma::size(dynamics), arma::fill::zeros);
    const arma::mat links = arma::abs(product_with_exact_zeros(inputs, inputs.t()));
    for (const arma::uvec& part : independent_parts(arma::cx_mat(arma::abs(dynamics), links))) {
        const arma::cx_mat A = dynamics(part, part);
        const arma::cx_mat B = inputs.rows(part);
        std::optional<arma::cx_mat> S = from_modes(A, B);
        if (S) {
            S = polish(A, B, arma::eye<arma::cx_mat>(arma::size(A)), 0,
                       is_real(A) && is_real(B) ? real_part(*S) : *S);
        }
        if (!S) {
            return std::nullopt;
        }
        whole(part, part) = *S;
    }
    return whole;
}

}  // namespace

arma::cx_mat riccati_gain(const arma::cx_mat& dynamics, const arma::cx_mat& inputs,
                          const arma::cx_mat& solution, double sample_time) {
    const arma::cx_mat reach = inputs.t() * solution;
    if (sample_time == 0) {
        return -reach;
    }
    return -arma::solve(reach * inputs + arma::eye(inputs.n_cols, inputs.n_cols), reach * dynamics,
                        arma::solve_opts::fast + arma::solve_opts::no_approx);
}

std::optional<arma::cx_mat> solve_riccati(const arma::cx_mat& dynamics, const arma::cx_mat& inputs,
                                          arma::uword hidden, double sample_time) {
    const arma::uword n = dynamics.n_rows;
    const arma::cx_mat Q = arma::resize(arma::eye<arma::cx_mat>(n - hidden, n - hidden), n, n);
    if (n > many_states && hidden == 0 && sample_time == 0) {
        if (auto S = by_parts(dynamics, inputs)) {
            return S;
        }
    }
    // Any stable start will do. If the first fails, the next is for dearer control and weighs all
    // states, and the last is no gain.
    for (const double weaker : {1.0, 1e-3}) {
        const arma::cx_mat weight = weaker == 1 ? Q : arma::eye<arma::cx_mat>(n, n);
        const auto start = sample_time > 0 ? by_doubling(dynamics, weaker * inputs, weight)
                                           : from_hamiltonian(dynamics, weaker * inputs, weight);
        if (start) {
            const bool real = is_real(dynamics) && is_real(inputs);
            if (auto S = polish(dynamics, inputs, Q, sample_time,
                                weaker * weaker * (real ? real_part(*start) : *start))) {
                return S;
            }
        }
    }
    return polish(dynamics, inputs, Q, sample_time, arma::cx_mat(n, n, arma::fill::zeros));
}

}  // namespace sweep::linalg
