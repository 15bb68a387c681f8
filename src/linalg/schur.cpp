#include "sweep/linalg/schur.hpp"

#include <algorithm>
#include <limits>
#include <vector>

#include "lapack.hpp"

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

Schur dense_schur(arma::cx_mat matrix) {
    const lapack_int n = dimension(matrix.n_rows);
    arma::cx_mat unitary(arma::size(matrix), arma::fill::zeros);
    arma::cx_vec values(matrix.n_rows);
    lapack_int unused = 0;
    check(LAPACKE_zgees(LAPACK_COL_MAJOR, 'V', 'N', nullptr, n, matrix.memptr(), n, &unused,
                        values.memptr(), unitary.memptr(), n),
          "zgees");
    return {std::move(unitary), arma::trimatu(matrix)};
}

}  // namespace

Schur schur_form(const arma::cx_mat& matrix) {
    if (!matrix.is_square() || !matrix.is_finite()) {
        throw std::runtime_error("a Schur form needs a square matrix of finite numbers");
    }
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

arma::uword order_by_real_part(Schur& form, double limit) {
    const lapack_int n = dimension(form.triangular.n_rows);
    std::vector<lapack_logical> chosen;
    for (arma::uword k = 0; k < form.triangular.n_rows; ++k) {
        chosen.push_back(form.triangular(k, k).real() < limit ? 1 : 0);
    }
    arma::cx_vec values(form.triangular.n_rows);
    lapack_int count = 0;
    double unused = 0;
    check(LAPACKE_ztrsen(LAPACK_COL_MAJOR, 'N', 'V', chosen.data(), n, form.triangular.memptr(), n,
                         form.unitary.memptr(), n, values.memptr(), &count, &unused, &unused),
          "ztrsen");
    return static_cast<arma::uword>(count);
}

double stability_limit(const arma::cx_vec& eigenvalues) {
    // A well-conditioned eigenvalue is off by a few roundings of the largest one.
    return eigenvalues.is_empty() ? 0 : -8 * epsilon * arma::abs(eigenvalues).max();
}

bool is_stable(const arma::cx_vec& eigenvalues) {
    return arma::all(arma::real(eigenvalues) < stability_limit(eigenvalues));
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
