#include "sweep/linalg/riccati.hpp"

#include "sweep/linalg/lyapunov.hpp"

namespace sweep::linalg {
namespace {

/// Newton's method squares the error, so a step this small leaves only rounding.
constexpr double settled = 1e-7;
/// Under cheap control the gain is a small part of S, and loses digits that S keeps.
constexpr double settled_gain = 1e-4;
/// Far from the solution, a step only halves the gain.
constexpr int max_newton_steps = 60;

/// S from the stable subspace [I; S / scale] of [A, -scale B B*; -I / scale, -A*].
/// The Schur method of Laub 1979, IEEE Trans. Autom. Control 24.
std::optional<arma::cx_mat> from_hamiltonian(const arma::cx_mat& A, const arma::cx_mat& B) {
    const arma::uword n = A.n_rows;
    const double reach = arma::norm(B, "fro");
    const double scale = reach > 0 ? 1 / reach : 1;  // gives both off-diagonal blocks one size
    const arma::cx_mat identity(n, n, arma::fill::eye);
    Schur form = schur_form(arma::join_cols(
        arma::join_rows(A, arma::cx_mat(-scale * product_with_exact_zeros(B, B.t()))),
        arma::join_rows(arma::cx_mat(-identity / scale), arma::cx_mat(-A.t()))));
    if (order_by_real_part(form, 0) != n) {
        return std::nullopt;
    }
    const arma::cx_mat top = form.unitary(0, 0, arma::size(n, n));
    const arma::cx_mat bottom = form.unitary(n, 0, arma::size(n, n));
    arma::cx_mat S;
    if (!arma::solve(S, top.t(), bottom.t(),
                     arma::solve_opts::fast + arma::solve_opts::no_approx) ||
        !S.is_finite()) {
        return std::nullopt;
    }
    return scale * (S + S.t()) / 2;
}

double change(const arma::cx_mat& before, const arma::cx_mat& after) {
    return arma::norm(after - before, "fro") / std::max(arma::norm(after, "fro"), 1e-300);
}

/// Newton's method, after Kleinman 1968, IEEE Trans. Autom. Control 13:
///   (A + B K)* S + S (A + B K) + I + K*K = 0,  then K = -B* S.
std::optional<arma::cx_mat> polish(const arma::cx_mat& A, const arma::cx_mat& B, arma::cx_mat S) {
    for (int step = 0; step < max_newton_steps; ++step) {
        const arma::cx_mat K = -B.t() * S;
        const Schur loop = schur_form(A + product_with_exact_zeros(B, K));
        if (!is_stable(loop.triangular.diag())) {
            break;
        }
        const arma::cx_mat next = solve_lyapunov(
            adjoint(loop), product_with_exact_zeros(K.t(), K) + arma::eye(arma::size(A)));
        if (change(S, next) < settled && change(K, -B.t() * next) < settled_gain) {
            return next;
        }
        S = next;
    }
    return std::nullopt;
}

}  // namespace

std::optional<arma::cx_mat> solve_riccati(const arma::cx_mat& dynamics,
                                          const arma::cx_mat& inputs) {
    // If rounding spoils the Hamiltonian's subspace, the gain for dearer control is a stable start.
    for (const double weaker : {1.0, 1e-3}) {
        if (const auto start = from_hamiltonian(dynamics, weaker * inputs)) {
            if (auto S = polish(dynamics, inputs, weaker * weaker * *start)) {
                return S;
            }
        }
    }
    return std::nullopt;
}

}  // namespace sweep::linalg
