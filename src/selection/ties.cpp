#include "ties.hpp"

#include <stdexcept>
#include <string>

#include "sweep/linalg/singular.hpp"

namespace sweep::selection {

arma::uword first_of_the_best(const arma::vec& scores) {
    return arma::find(scores >= (1 - tie_tolerance) * scores.max(), 1).eval()(0);
}

// The pivots of Businger and Golub 1965, Numer. Math. 7, found here by Gram-Schmidt.
arma::uvec pivot_rows(const arma::cx_mat& matrix, arma::uword count) {
    if (count > matrix.n_rows) {
        throw std::invalid_argument("cannot choose " + std::to_string(count) + " of " +
                                    std::to_string(matrix.n_rows) + " candidates");
    }
    constexpr double spanned = 1e-14;  // of its own norm: what is left of a row is rounding
    const arma::vec sizes = linalg::row_norms(matrix);
    arma::cx_mat rest = matrix;
    arma::uvec chosen(count);
    for (arma::uword k = 0; k < count; ++k) {
        arma::vec scores = linalg::row_norms(rest);
        scores(arma::find(scores <= spanned * sizes)).zeros();
        scores(chosen.head(k)).fill(-1);
        if (scores.max() == 0) {
            // The rows so far span all others, so the pivoting starts afresh on those.
            rest = matrix;
            scores = sizes;
            scores(chosen.head(k)).fill(-1);
        }
        chosen(k) = first_of_the_best(scores);
        if (scores(chosen(k)) > 0) {
            const arma::cx_rowvec pivot = rest.row(chosen(k)) / scores(chosen(k));
            rest -= (rest * pivot.t()) * pivot;
            rest -= (rest * pivot.t()) * pivot;  // twice is enough for orthogonality
        }
    }
    return chosen;
}

}  // namespace sweep::selection
