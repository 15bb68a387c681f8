#include "sweep/control/balancing.hpp"

#include "sweep/linalg/lyapunov.hpp"
#include "sweep/linalg/modes.hpp"
#include "sweep/linalg/singular.hpp"
#include "system/checks.hpp"

namespace sweep::control {
namespace {

/// Hankel values below this part of the first are rounding errors, and so are their states.
constexpr double hankel_floor = 1e-13;

/// The triangular system in its eigenvectors, of unit norm and fastest first, if it has a basis of
/// them; otherwise as it is.
System in_modes(const System& triangular) {
    const arma::uword n = triangular.dynamics.n_rows;
    if (n == 0) {
        return triangular;
    }
    const linalg::Modes modes = linalg::modes({arma::eye<arma::cx_mat>(n, n), triangular.dynamics});
    constexpr double worst_condition = 1e10;
    if (!(arma::norm(modes.left, "fro") < worst_condition)) {
        return triangular;
    }
    const arma::uvec order = arma::stable_sort_index(
        arma::real(linalg::exponents(modes.values, triangular.sample_time)), "descend");
    return {arma::diagmat(modes.values(order)), modes.left.cols(order).t() * triangular.inputs,
            triangular.outputs * modes.right.cols(order), triangular.sample_time};
}

}  // namespace

Balancing balance(const System& system) {
    const double sample_time = system.sample_time;
    const arma::uword n = system.dynamics.n_rows;
    require("A", system.dynamics, n, n);
    require("B", system.inputs, n, system.inputs.n_cols);
    require("C", system.outputs, system.outputs.n_rows, n);

    // With T = [T1 T12; 0 T2] and T1 Y - Y T2 = -T12, the basis [I Y; 0 I] parts the two.
    linalg::Schur form = linalg::schur_form(system.dynamics);
    const arma::uword stable = linalg::order_by_real_part(
        form, linalg::stability_limit(form.triangular.diag(), sample_time), sample_time);
    const arma::uword rest = n - stable;
    const arma::cx_mat B = form.left().t() * system.inputs;
    const arma::cx_mat C = system.outputs * form.right();
    const arma::cx_mat T1 = block(form.triangular, 0, 0, stable, stable);
    const arma::cx_mat T2 = block(form.triangular, stable, stable, rest, rest);
    const arma::cx_mat B2 = block(B, stable, 0, rest, B.n_cols);
    const arma::cx_mat C1 = block(C, 0, 0, C.n_rows, stable);
    if (stable == 0) {
        return {.stable = {T1, arma::cx_mat(0, B.n_cols), C1, sample_time},
                .hankel_values = {},
                .unstable = in_modes({T2, B, C, sample_time})};
    }
    const arma::cx_mat Y = linalg::solve_triangular_sylvester(
        T1, T2, -block(form.triangular, 0, stable, stable, rest));
    const arma::cx_mat B1 = B.head_rows(stable) - Y * B2;

    // Square-root balancing: Laub, Heath, Paige and Ward 1987, IEEE Trans. Autom. Control 32.
    // With Lo* Lc = U Sigma V*, the basis is Lc V Sigma^-1/2, and its dual Lo U Sigma^-1/2.
    const linalg::Schur decaying{arma::eye<arma::cx_mat>(stable, stable), T1};
    const arma::cx_mat Lc = linalg::lyapunov_factor(decaying, B1, sample_time);
    const arma::cx_mat Lo = linalg::lyapunov_factor(linalg::adjoint(decaying), C1.t(), sample_time);
    const linalg::Svd parts = linalg::svd(Lo.t() * Lc);
    const arma::uword order = parts.rank(hankel_floor);
    const arma::vec scales = 1 / arma::sqrt(parts.values.head(order));
    const arma::cx_mat basis = Lc * linalg::scale_columns(parts.right.head_cols(order), scales);
    const arma::cx_mat dual = Lo * linalg::scale_columns(parts.left.head_cols(order), scales);
    return {
        .stable = {dual.t() * T1 * basis, dual.t() * B1, C1 * basis, sample_time},
        .hankel_values = parts.values.head(order),
        .unstable = in_modes({T2, B2, C1 * Y + block(C, 0, stable, C.n_rows, rest), sample_time})};
}

}  // namespace sweep::control
