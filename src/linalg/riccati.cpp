#include "sweep/linalg/riccati.hpp"

#include <utility>

#include "sweep/linalg/lyapunov.hpp"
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
