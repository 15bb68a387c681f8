#include "sweep/linalg/lyapunov.hpp"

#include <numbers>

#include "lapack.hpp"
#include "sweep/linalg/interrupt.hpp"
#include "sweep/linalg/products.hpp"

namespace sweep::linalg {
namespace {

/// Solves with leading blocks of T + shift I, for one shift after another.
class ShiftedTriangle {
  public:
    explicit ShiftedTriangle(const arma::cx_mat& triangular)
        : matrix_(triangular), diagonal_(triangular.diag()) {}

    void solve(arma::cx_double shift, arma::uword order, arma::cx_double* columns,
               arma::uword count = 1) {
        if (order == 0 || count == 0) {
            return;
        }
        for (arma::uword k = 0; k < order; ++k) {
            matrix_.at(k, k) = diagonal_[k] + shift;
        }
        check(LAPACKE_ztrtrs_work(LAPACK_COL_MAJOR, 'U', 'N', 'N', dimension(order),
                                  dimension(count), matrix_.memptr(), dimension(matrix_.n_rows),
                                  columns, dimension(order)),
              "ztrtrs");
    }

  private:
    arma::cx_mat matrix_;
    arma::cx_vec diagonal_;
};

void require_stable(const arma::cx_mat& triangular, double sample_time) {
    allow_interrupt();
    if (!is_stable(triangular.diag(), sample_time)) {
        throw std::domain_error("a Lyapunov equation needs a stable matrix");
    }
}

}  // namespace

arma::cx_mat solve_shifted(const arma::cx_mat& triangular, arma::cx_double shift,
                           arma::cx_mat right_side) {
    right_side *= -1.0;
    ShiftedTriangle(triangular)
        .solve(-shift, triangular.n_rows, right_side.memptr(), right_side.n_cols);
    return right_side;
}

// Column by column, as is the Sylvester equation below: Bartels and Stewart 1972, Comm. ACM 15.
arma::cx_mat solve_triangular_lyapunov(const arma::cx_mat& triangular, const arma::cx_mat& source,
                                       double sample_time) {
    require_stable(triangular, sample_time);
    const arma::uword n = triangular.n_rows;
    const arma::cx_mat adjoint = triangular.t();
    ShiftedTriangle solver(triangular);
    arma::cx_mat H = -source;
    arma::cx_vec later(n, arma::fill::zeros);  // the sum over j > k of H_j conj(T_kj)
    for (arma::uword k = n; k-- > 0;) {
        if (k + 1 < n) {
            later = H.tail_cols(n - k - 1) * adjoint.col(k).tail(n - k - 1);
        }
        const arma::cx_double own = adjoint(k, k);
        if (sample_time == 0) {  // (T + own I) H_k = -Q_k - later
            H.col(k) -= later;
            solver.solve(own, n, H.colptr(k));
        } else {  // (own T - I) H_k = -Q_k - T later
            const arma::cx_double inverse = std::abs(own) < 1e-100 ? 1e100 : 1.0 / own;
            H.col(k) = inverse * (H.col(k) - triangular * later);
            solver.solve(-inverse, n, H.colptr(k));
        }
    }
    return (H + H.t()) / 2;
}

arma::cx_mat solve_lyapunov(const Schur& form, const arma::cx_mat& source, double sample_time) {
    const arma::cx_mat V = form.right();
    const arma::cx_mat W = form.left();
    const arma::cx_mat H =
        V * solve_triangular_lyapunov(form.triangular, W.t() * source * W, sample_time) * V.t();
    return (H + H.t()) / 2;
}

// Hammarling 1982, IMA J. Numer. Anal. 2.
arma::cx_mat lyapunov_factor(const Schur& form, const arma::cx_mat& inputs, double sample_time) {
    arma::cx_mat T = form.triangular;
    require_stable(T, sample_time);
    arma::cx_mat rows = inputs.t() * form.left();  // column k is row k of B in the form, conjugated
    if (sample_time > 0) {
        // (T + I)^-1 (T - I) and sqrt(2) (T + I)^-1 B give the same H in continuous time.
        rows = std::numbers::sqrt2 * solve_shifted(T, -1, rows.t()).t();
        T = solve_shifted(T, -1, arma::eye(arma::size(T)) - T);
    }
    ShiftedTriangle solver(T);
    arma::cx_mat L(arma::size(T), arma::fill::zeros);
    for (arma::uword k = T.n_rows; k-- > 0;) {
        // With b the last row of B:  L_kk = |b| / sqrt(-2 Re T_kk),
        // (T_11 + conj(T_kk) I) l = -(B_1 b* / L_kk + t L_kk),  and B_1 loses l b / L_kk.
        const double corner = arma::norm(rows.col(k)) / std::sqrt(-2 * T(k, k).real());
        if (corner < std::numeric_limits<double>::min()) {
            continue;
        }
        L(k, k) = corner;
        if (k > 0) {
            const arma::cx_vec direction = rows.col(k) / corner;
            arma::cx_vec column = -(rows.head_cols(k).t() * direction + T.col(k).head(k) * corner);
            solver.solve(std::conj(T(k, k)), k, column.memptr());
            L.col(k).head(k) = column;
            for (arma::uword j = 0; j < k; ++j) {
                arma::cx_vec row = rows.unsafe_col(j);
                add_multiple(row, -std::conj(column[j]), direction);
            }
        }
    }
    return form.right() * L;
}

Schur adjoint(const Schur& form) {
    // T* is lower triangular; reversing the order of the states makes it upper again.
    return {arma::fliplr(form.unitary), arma::flipud(arma::fliplr(form.triangular.t())),
            1 / form.scales};
}

arma::cx_mat solve_triangular_sylvester(const arma::cx_mat& first, const arma::cx_mat& second,
                                        const arma::cx_mat& source) {
    ShiftedTriangle solver(first);
    arma::cx_mat X = source;
    for (arma::uword k = 0; k < second.n_rows; ++k) {
        if (k > 0) {
            X.col(k) += X.head_cols(k) * second.col(k).head(k);
        }
        solver.solve(-second(k, k), first.n_rows, X.colptr(k));
    }
    return X;
}

}  // namespace sweep::linalg
