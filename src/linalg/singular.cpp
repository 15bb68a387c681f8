#include "sweep/linalg/singular.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "lapack.hpp"
#include "sweep/linalg/interrupt.hpp"

namespace sweep::linalg {

arma::uword Svd::rank(double tolerance) const {
    return values.is_empty() ? 0 : arma::accu(values > tolerance * values(0));
}

Svd svd(const arma::cx_mat& matrix) {
    allow_interrupt();
    const arma::uword rows = matrix.n_rows;
    const arma::uword columns = matrix.n_cols;
    const arma::uword count = std::min(rows, columns);
    if (count == 0) {
        return {arma::cx_mat(rows, 0), {}, arma::cx_mat(columns, 0)};
    }
    if (!matrix.is_finite()) {
        throw std::runtime_error("an SVD needs a matrix of finite numbers");
    }
    arma::cx_mat copy = arma::resize(matrix, rows, columns + 1);
    arma::cx_mat left(rows, count + 1, arma::fill::zeros);
    arma::cx_mat right(count, columns + 1, arma::fill::zeros);
    arma::vec values(count);
    const arma::uword longer = std::max(rows, columns);
    arma::vec real_work(count * std::max(5 * count + 7, 2 * longer + 2 * count + 1));
    std::vector<lapack_int> integer_work(8 * count);
    const auto run = [&](arma::cx_double* work, lapack_int size) {
        check(LAPACKE_zgesdd_work(LAPACK_COL_MAJOR, 'S', dimension(rows), dimension(columns),
                                  copy.memptr(), dimension(rows), values.memptr(), left.memptr(),
                                  dimension(rows), right.memptr(), dimension(count), work, size,
                                  real_work.memptr(), integer_work.data()),
              "zgesdd");
    };
    arma::cx_double size;
    run(&size, -1);
    arma::cx_vec work(static_cast<arma::uword>(size.real()) + longer, arma::fill::zeros);
    run(work.memptr(), static_cast<lapack_int>(size.real()));
    return {left.head_cols(count), values, right.head_cols(columns).t()};
}

arma::cx_mat pseudo_inverse(const arma::cx_mat& matrix, double tolerance) {
    const Svd parts = svd(matrix);
    const arma::uword rank = parts.rank(tolerance);
    return parts.right.head_cols(rank) *
           scale_rows(1 / parts.values.head(rank), parts.left.head_cols(rank).t());
}

Dependence dependent_columns(arma::cx_mat matrix, double tolerance) {
    const arma::uword rows = matrix.n_rows;
    const arma::uword columns = matrix.n_cols;
    std::vector<lapack_int> pivots(columns);
    arma::cx_vec factors(std::min(rows, columns));
    matrix.resize(rows, columns + 1);  // as for the SVD
    check(LAPACKE_zgeqp3(LAPACK_COL_MAJOR, dimension(rows), dimension(columns), matrix.memptr(),
                         dimension(rows), pivots.data(), factors.memptr()),
          "zgeqp3");
    arma::uword rank = 0;
    while (rank < factors.n_elem && std::abs(matrix(rank, rank)) > tolerance) {
        ++rank;
    }
    const arma::uvec order = arma::conv_to<arma::uvec>::from(pivots) - 1;
    Dependence found{order.head(rank), order.tail(columns - rank),
                     arma::cx_mat(rank, columns - rank)};
    if (rank > 0) {
        found.weakest = std::abs(matrix(rank - 1, rank - 1));
    }
    if (!found.weights.is_empty()) {
        found.weights =
            arma::solve(arma::trimatu(matrix(0, 0, arma::size(rank, rank))),
                        matrix(0, rank, arma::size(found.weights)), arma::solve_opts::fast);
    }
    return found;
}

arma::vec row_norms(const arma::cx_mat& matrix) {
    arma::vec squares(matrix.n_rows, arma::fill::zeros);
    for (arma::uword column = 0; column < matrix.n_cols; ++column) {
        for (arma::uword row = 0; row < matrix.n_rows; ++row) {
            squares[row] += std::norm(matrix.at(row, column));
        }
    }
    return arma::sqrt(squares);
}

arma::vec row_scales(const arma::cx_mat& matrix) {
    arma::vec scales(matrix.n_rows);
    for (arma::uword row = 0; row < matrix.n_rows; ++row) {
        const double size = arma::norm(matrix.row(row));
        scales(row) = size > 0 ? 1 / size : 0;
    }
    return scales;
}

arma::cx_mat scale_rows(const arma::vec& scales, const arma::cx_mat& matrix) {
    if (!matrix.is_empty() && scales.n_elem != matrix.n_rows) {
        throw std::invalid_argument("each row of a matrix needs one scale");
    }
    arma::cx_mat scaled(arma::size(matrix), arma::fill::none);
    for (arma::uword column = 0; column < matrix.n_cols; ++column) {
        std::transform(matrix.begin_col(column), matrix.end_col(column), scales.begin(),
                       scaled.begin_col(column), std::multiplies());
    }
    return scaled;
}

arma::cx_mat scale_columns(arma::cx_mat matrix, const arma::vec& scales) {
    for (arma::uword column = 0; column < matrix.n_cols; ++column) {
        matrix.col(column) *= scales(column);
    }
    return matrix;
}

arma::cx_mat unit_rows(const arma::cx_mat& matrix) {
    return scale_rows(row_scales(matrix), matrix);
}

}  // namespace sweep::linalg
