#include "sweep/linalg/schur.hpp"

#include <algorithm>
#include <limits>
#include <vector>

#include "lapack.hpp"
#include "sweep/linalg/interrupt.hpp"
#include "sweep/linalg/real.hpp"
#include "sweep/linalg/singular.hpp"

namespace sweep::linalg {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// The strongly connected components of the nonzero pattern, in an order that makes the matrix
/// block upper triangular. The search is that of Tarjan 1972, SIAM J. Comput. 1.
class Blocks {
  public:
    explicit Blocks(const arma::cx_mat& matrix) : matrix_(matrix), rank_(matrix.n_rows, unseen) {
        for (arma::uword state = 0; state < matrix.n_rows; ++state) {
            if (rank_[state] == unseen) {
                visit(state);
            }
        }
    }

    std::vector<arma::uvec> list;

  private:
    static constexpr arma::uword unseen = std::numeric_limits<arma::uword>::max();
    static constexpr arma::uword placed = unseen - 1;

    /// Returns the lowest place on the stack that `state` drives, directly or not.
    arma::uword visit(arma::uword state) {  // NOLINT(misc-no-recursion)
        const arma::uword own = rank_[state] = stack_.size();
        stack_.push_back(state);
        arma::uword lowest = own;
        for (arma::uword next = 0; next < matrix_.n_rows; ++next) {
            if (matrix_.at(next, state) != 0.0) {
                lowest = std::min(lowest, rank_[next] == unseen ? visit(next) : rank_[next]);
            }
        }
        if (lowest == own) {
            list.emplace_back(arma::sort(arma::uvec(&stack_[own], stack_.size() - own)));
            stack_.resize(own);
            for (const arma::uword member : list.back()) {
                rank_[member] = placed;
            }
        }
        return lowest;
    }

    const arma::cx_mat& matrix_;
    std::vector<arma::uword> rank_;
    std::vector<arma::uword> stack_;
};

/// Scales within this factor of each other cost at most six digits.
constexpr double harmless_span = 1024;

/// Real arithmetic is three times as fast. A rotation then splits each pair of eigenvalues.
Schur real_schur(arma::mat matrix) {
    const lapack_int n = dimension(matrix.n_rows);
    arma::mat orthogonal(arma::size(matrix), arma::fill::zeros);
    arma::mat values(matrix.n_rows, 2);
    lapack_int unused = 0;
    check(LAPACKE_dgees(LAPACK_COL_MAJOR, 'V', 'N', nullptr, n, matrix.memptr(), n, &unused,
                        values.colptr(0), values.colptr(1), orthogonal.memptr(), n),
          "dgees");
    auto U = arma::conv_to<arma::cx_mat>::from(orthogonal);
    auto T = arma::conv_to<arma::cx_mat>::from(matrix);
    for (arma::uword k = 0; k + 1 < T.n_rows; ++k) {
        if (const arma::cx_double value(values(k, 0), values(k, 1)); value.imag() > 0) {
            const arma::cx_vec first =
                arma::normalise(arma::cx_vec{value - T(k + 1, k + 1), T(k + 1, k)});
            const arma::cx_mat turn{{first(0), -std::conj(first(1))},
                                    {first(1), std::conj(first(0))}};
            T.rows(k, k + 1) = turn.t() * T.rows(k, k + 1);
            T.cols(k, k + 1) = T.cols(k, k + 1) * turn;
            U.cols(k, k + 1) = U.cols(k, k + 1) * turn;
            T(k, k) = value;
            T(k + 1, k + 1) = std::conj(value);
        }
    }
    return {std::move(U), arma::trimatu(T)};
}

Schur dense_schur(arma::cx_mat matrix) {
    if (is_real(matrix)) {
        return real_schur(arma::real(matrix));
    }
    const lapack_int n = dimension(matrix.n_rows);
    arma::cx_mat unitary(arma::size(matrix), arma::fill::zeros);
    arma::cx_vec values(matrix.n_rows);
    lapack_int unused = 0;
    check(LAPACKE_zgees(LAPACK_COL_MAJOR, 'V', 'N', nullptr, n, matrix.memptr(), n, &unused,
                        values.memptr(), unitary.memptr(), n),
          "zgees");
    return {std::move(unitary), arma::trimatu(matrix)};
}

Schur blockwise_schur(const arma::cx_mat& matrix) {
    const std::vector<arma::uvec> blocks = Blocks(matrix).list;
    if (blocks.size() == 1) {
        return dense_schur(matrix);
    }
    arma::uvec order;
    for (const arma::uvec& block : blocks) {
        order = arma::join_cols(order, block);
    }
    const arma::uword n = matrix.n_rows;
    Schur form{arma::cx_mat(n, n, arma::fill::zeros), matrix(order, order)};
    arma::cx_mat& T = form.triangular;
    arma::uword first = 0;
    for (const arma::uvec& block : blocks) {
        const arma::uword end = first + block.n_elem;
        const arma::span own(first, end - 1);
        const Schur part = dense_schur(T(own, own));
        T(own, own) = part.triangular;
        if (first > 0) {
            T(arma::span(0, first - 1), own) = T(arma::span(0, first - 1), own) * part.unitary;
        }
        if (end < n) {
            T(own, arma::span(end, n - 1)) = part.unitary.t() * T(own, arma::span(end, n - 1));
        }
        form.unitary(block, arma::regspace<arma::uvec>(first, end - 1)) = part.unitary;
        first = end;
    }
    return form;
}

}  // namespace

arma::cx_mat Schur::right() const {
    return scales.is_empty() ? unitary : scale_rows(scales, unitary);
}

arma::cx_mat Schur::left() const {
    return scales.is_empty() ? unitary : scale_rows(1 / scales, unitary);
}

std::vector<arma::uvec> independent_parts(const arma::cx_mat& matrix) {
    const arma::mat sizes = arma::abs(arma::real(matrix)) + arma::abs(arma::imag(matrix));
    return Blocks(arma::cx_mat(sizes, sizes.t())).list;
}

arma::vec balancing_scales(const arma::cx_mat& matrix) {
    arma::mat sizes = arma::abs(arma::real(matrix)) + arma::abs(arma::imag(matrix));
    if (sizes.is_empty() || !std::isfinite(arma::accu(sizes))) {
        return {};
    }
    arma::vec scales(matrix.n_rows);
    const lapack_int n = dimension(matrix.n_rows);
    lapack_int first = 0;
    lapack_int last = 0;
    check(LAPACKE_dgebal_work(LAPACK_COL_MAJOR, 'S', n, sizes.memptr(), n, &first, &last,
                              scales.memptr()),
          "dgebal");
    return scales.max() > harmless_span * scales.min() ? scales : arma::vec();
}

Schur schur_form(const arma::cx_mat& matrix) {
    allow_interrupt();
    if (!matrix.is_square() || !matrix.is_finite()) {
        throw std::runtime_error("a Schur form needs a square matrix of finite numbers");
    }
    const arma::vec scales = balancing_scales(matrix);
    if (scales.is_empty()) {
        return blockwise_schur(matrix);
    }
    Schur form = blockwise_schur(scale_rows(1 / scales, scale_columns(matrix, scales)));
    form.scales = scales;
    return form;
}

arma::cx_vec exponents(const arma::cx_vec& eigenvalues, double sample_time) {
    if (sample_time == 0) {
        return eigenvalues;
    }
    arma::cx_vec values = eigenvalues;
    values.replace(0.0, std::numeric_limits<double>::min());
    return arma::log(values) / sample_time;
}

arma::uword order_by_real_part(Schur& form, double limit, double sample_time) {
    const lapack_int n = dimension(form.triangular.n_rows);
    std::vector<lapack_logical> chosen;
    for (const arma::cx_double exponent : exponents(form.triangular.diag(), sample_time)) {
        chosen.push_back(exponent.real() < limit ? 1 : 0);
    }
    arma::cx_vec values(form.triangular.n_rows);
    lapack_int count = 0;
    double unused = 0;
    check(LAPACKE_ztrsen(LAPACK_COL_MAJOR, 'N', 'V', chosen.data(), n, form.triangular.memptr(), n,
                         form.unitary.memptr(), n, values.memptr(), &count, &unused, &unused),
          "ztrsen");
    return static_cast<arma::uword>(count);
}

double stability_limit(const arma::cx_vec& eigenvalues, double sample_time) {
    // A well-conditioned eigenvalue is off by a few roundings of the largest one.
    const double error = eigenvalues.is_empty() ? 0 : 8 * epsilon * arma::abs(eigenvalues).max();
    return sample_time > 0 ? -error / sample_time : -error;
}

bool is_stable(const arma::cx_vec& eigenvalues, double sample_time) {
    return arma::all(arma::real(exponents(eigenvalues, sample_time)) <
                     stability_limit(eigenvalues, sample_time));
}

arma::cx_mat product_with_exact_zeros(const arma::cx_mat& left, const arma::cx_mat& right) {
    arma::cx_mat product = left * right;
    const arma::mat noise = 8 * epsilon * arma::abs(left) * arma::abs(right);
    for (arma::uword k = 0; k < product.n_elem; ++k) {
        if (std::abs(product[k].real()) + std::abs(product[k].imag()) <= noise[k]) {
            product[k] = 0;
        }
    }
    return product;
}

}  // namespace sweep::linalg
