#include "sweep/linalg/modes.hpp"

#include <algorithm>
#include <cmath>

#include "lapack.hpp"
#include "sweep/linalg/interrupt.hpp"
#include "sweep/linalg/products.hpp"
#include "sweep/linalg/random.hpp"

namespace sweep::linalg {

Modes::Modes(arma::cx_vec eigenvalues, arma::cx_mat right_vectors, arma::cx_mat left_vectors)
    : values(std::move(eigenvalues)),
      right(std::move(right_vectors)),
      left(std::move(left_vectors)),
      conditions(right.n_cols) {
    allow_interrupt();
    for (arma::uword k = 0; k < conditions.n_elem; ++k) {
        conditions(k) =
            std::sqrt(squared_norm(right.unsafe_col(k)) * squared_norm(left.unsafe_col(k)));
    }
}

Modes modes(const arma::cx_mat& matrix) {
    const arma::uword n = matrix.n_rows;
    const std::vector<arma::uvec> parts =
        n > many_states ? independent_parts(matrix) : std::vector<arma::uvec>(1);
    if (parts.size() == 1) {
        return modes(schur_form(matrix));
    }
    std::vector<Modes> found;
    arma::cx_vec values;
    for (const arma::uvec& part : parts) {
        values = arma::join_cols(values,
                                 found.emplace_back(modes(schur_form(matrix(part, part)))).values);
    }
    const arma::uvec order = arma::stable_sort_index(arma::real(values), "descend");
    const arma::uvec places = arma::sort_index(order);
    arma::cx_mat right(n, n, arma::fill::zeros);
    arma::cx_mat left(n, n, arma::fill::zeros);
    for (arma::uword k = 0, first = 0; k < parts.size(); first += parts[k++].n_elem) {
        const arma::uvec columns = places.subvec(first, arma::size(parts[k]));
        right(parts[k], columns) = found[k].right;
        left(parts[k], columns) = found[k].left;
    }
    return {values(order), std::move(right), std::move(left)};
}

Modes modes(const Schur& form) {
    const lapack_int n = dimension(form.triangular.n_rows);
    arma::cx_mat triangular = form.triangular;
    arma::cx_mat vectors(arma::size(triangular), arma::fill::zeros);
    lapack_int count = 0;
    check(LAPACKE_ztrevc(LAPACK_COL_MAJOR, 'R', 'A', nullptr, n, triangular.memptr(), n, nullptr, 1,
                         vectors.memptr(), n, n, &count),
          "ztrevc");
    vectors.each_col([](arma::cx_vec& vector) {  // Armadillo would divide by a complex norm.
        vector.transform([size = arma::norm(vector)](arma::cx_double z) { return z / size; });
    });
    arma::cx_mat inverse = vectors;
    if (LAPACKE_ztrtri(LAPACK_COL_MAJOR, 'U', 'N', n, inverse.memptr(), n) != 0) {
        inverse.fill(arma::datum::nan);  // a Jordan block has no basis of eigenvectors
    }
    const arma::cx_vec values = form.triangular.diag();
    const arma::uvec order = arma::stable_sort_index(arma::real(values), "descend");
    return {values(order), leading_product(form.right(), vectors.cols(order)),
            leading_product(form.left(), inverse.rows(order).t())};
}

double resolvent_error(const Modes& modes,
                       const std::function<arma::cx_mat(const arma::cx_mat&)>& multiply) {
    constexpr arma::uword probes = 8;
    if (!modes.values.is_finite() || !modes.conditions.is_finite()) {
        return arma::datum::inf;
    }
    const arma::uword n = modes.values.n_elem;
    // The error gathers at the frequency of the worst-conditioned mode.
    const double frequency = modes.values(modes.conditions.index_max()).imag();
    const double abscissa = modes.values(0).real();
    const double fastest = std::max(arma::abs(modes.values).max(), 1e-300);
    const double slowest = std::max(std::abs(abscissa), 1e-12 * fastest);
    const arma::vec distances = arma::logspace(std::log10(slowest), std::log10(fastest), probes);

    arma::cx_mat factors(n, probes);
    arma::cx_rowvec points(probes);
    for (arma::uword k = 0; k < probes; ++k) {
        points(k) = {std::max(abscissa, 0.0) + distances(k), frequency};
        factors.col(k) = 1.0 / (points(k) - modes.values);
    }
    const auto resolve = [&](const arma::cx_mat& x) -> arma::cx_mat {
        return leading_product(modes.right, factors % adjoint_product(modes.left, x));
    };
    const arma::cx_mat sources = seeded_matrix(n, probes, 1);
    const arma::cx_mat solutions = resolve(sources);
    const arma::cx_mat errors =
        resolve(solutions.each_row() % points - multiply(solutions) - sources);
    double worst = 0;
    for (arma::uword k = 0; k < probes; ++k) {
        const double error = arma::norm(errors.col(k)) / arma::norm(solutions.col(k));
        worst = std::isfinite(error) ? std::max(worst, error) : arma::datum::inf;
    }
    return worst;
}

}  // namespace sweep::linalg
