// Lanczos 1950, J. Res. Natl. Bur. Stand. 45, with full reorthogonalisation.

#include "sweep/linalg/lanczos.hpp"

#include <algorithm>
#include <cmath>

#include "sweep/linalg/interrupt.hpp"
#include "sweep/linalg/products.hpp"

namespace sweep::linalg {
namespace {

constexpr arma::uword usual_steps = 8;

/// det(value I - T) over the product of `beside`, and the derivative of its logarithm, for the
/// symmetric tridiagonal T. The slope is 0 unless the value lies right of all eigenvalues.
struct Characteristic {
    Characteristic(const std::vector<double>& diagonal, const std::vector<double>& beside,
                   double value) {
        double pivot = 1;
        double slope = 0;
        for (std::size_t k = 0; k < diagonal.size(); ++k) {
            const double ratio = k == 0 ? 0 : beside[k - 1] * beside[k - 1] / pivot;
            slope = 1 + ratio * slope / pivot;
            pivot = value - diagonal[k] - ratio;
            if (!(pivot > 0)) {
                log_slope = 0;
                return;
            }
            log_slope += slope / pivot;
            size *= pivot / beside[k];
        }
    }

    double size = 1;
    double log_slope = 0;
};

/// The largest eigenvalue of T, from bounds on it. Newton's method falls to it from above, but
/// crawls toward a cluster. Bisection then takes turns with it.
double top_eigenvalue(const std::vector<double>& diagonal, const std::vector<double>& beside,
                      double low, double high) {
    constexpr int plain_steps = 8;
    const auto log_slope = [&](double at) {
        return Characteristic(diagonal, beside, at).log_slope;
    };
    for (int step = 0;; ++step) {
        if (const double middle = (low + high) / 2; step >= plain_steps && middle < high) {
            (log_slope(middle) > 0 ? high : low) = middle;
        }
        const double slope = log_slope(high);
        if (!(slope > 0) || !(high - 1 / slope < high)) {
            return high;
        }
        high -= 1 / slope;
    }
}

/// The next Lanczos vector, of unit norm, is p(P*P) start, where p is Characteristic::size. So an
/// eigenvalue x with the overlap w has p(x) w <= 1. This finds the largest such x, from above, by
/// Newton steps on log p against log(x - top), which is convex.
/// The bound: van Dorsselaer, Hochstenbach and van der Vorst 2001, SIAM J. Matrix Anal. Appl. 22.
double hidden_limit(const std::vector<double>& diagonal, const std::vector<double>& beside,
                    double top, double overlap) {
    constexpr int steps = 3;
    const double least_gap = 1e-12 * top;
    // Every factor of the determinant is at least x - top.
    double log_gap = -std::log(overlap);
    for (const double length : beside) {
        log_gap += std::log(length);
    }
    double gap = std::exp(log_gap / static_cast<double>(beside.size()));
    for (int step = 0; step < steps && gap > least_gap; ++step) {
        const Characteristic at(diagonal, beside, top + gap);
        if (!(at.log_slope > 0) || !std::isfinite(at.size)) {
            break;
        }
        gap *= std::pow(at.size * overlap, -1 / (at.log_slope * gap));
    }
    return top + gap;
}

/// The eigenvector of the largest eigenvalue, by two steps of inverse iteration. All entries are
/// positive, so nothing cancels.
std::vector<double> top_eigenvector(const std::vector<double>& diagonal,
                                    const std::vector<double>& beside, double value) {
    const std::size_t n = diagonal.size();
    const double shift = value * (1 + 1e-13);  // keeps the pivots positive in spite of rounding
    std::vector<double> pivots(n, shift - diagonal[0]);
    for (std::size_t k = 1; k < n; ++k) {
        pivots[k] = shift - diagonal[k] - beside[k - 1] * beside[k - 1] / pivots[k - 1];
    }
    std::vector<double> vector(n, 1);
    for (int pass = 0; pass < 2; ++pass) {
        for (std::size_t k = 1; k < n; ++k) {
            vector[k] += beside[k - 1] / pivots[k - 1] * vector[k - 1];
        }
        double square = 0;
        for (std::size_t k = n; k-- > 0;) {
            vector[k] = (vector[k] + (k + 1 < n ? beside[k] * vector[k + 1] : 0)) / pivots[k];
            square += vector[k] * vector[k];
        }
        for (double& entry : vector) {
            entry /= std::sqrt(square);
        }
    }
    return vector;
}

}  // namespace

Lanczos::Lanczos(arma::cx_vec start, double least_overlap)
    : least_overlap_(least_overlap),
      next_(std::move(start)),
      length_(std::sqrt(squared_norm(next_))),
      basis_(next_.n_elem, usual_steps, arma::fill::none),
      images_(next_.n_elem, usual_steps, arma::fill::none) {
    diagonal_.reserve(usual_steps);
    beside_.reserve(usual_steps);
}

void Lanczos::step(Operator& matrix) {
    allow_interrupt();
    if (steps() == basis_.n_cols) {
        basis_.resize(next_.n_elem, 2 * steps());
        images_.resize(next_.n_elem, 2 * steps());
    }
    arma::cx_vec vector = basis_.unsafe_col(steps());
    arma::cx_vec image = images_.unsafe_col(steps());
    std::ranges::transform(next_, vector.begin(),
                           [scale = 1 / length_](arma::cx_double z) { return scale * z; });
    matrix.apply(vector, image);
    matrix.apply_adjoint(image, next_);
    diagonal_.push_back(squared_norm(image));
    if (!(diagonal_[0] > 0) || !std::isfinite(diagonal_.back())) {  // decayed away, or overflowed
        upper_ = square_ = diagonal_[0] == 0 ? 0 : arma::datum::inf;
        return;
    }
    // The two large terms go first, so the pass over all vectors has only rounding to remove.
    add_multiple(next_, -diagonal_.back(), vector);
    if (!beside_.empty()) {
        add_multiple(next_, -beside_.back(), basis_.unsafe_col(steps() - 2));
    }
    for (std::size_t k = 0; k < steps(); ++k) {
        const arma::cx_vec known = basis_.unsafe_col(k);
        add_multiple(next_, -inner_product(known, next_), known);
    }
    const double bound = std::max(square_, diagonal_.back()) + (beside_.empty() ? 0 : length_);
    length_ = std::sqrt(squared_norm(next_));
    beside_.push_back(length_);
    upper_ = square_ = top_eigenvalue(diagonal_, beside_, square_, bound);
    if (steps() < next_.n_elem && length_ > 1e-14 * square_) {
        upper_ = hidden_limit(diagonal_, beside_, square_, least_overlap_);
    }
}

TopSingular Lanczos::combined(const std::vector<double>& weights, double square) const {
    TopSingular found{square, upper_, arma::cx_vec(next_.n_elem), arma::cx_vec(next_.n_elem)};
    for (std::size_t k = 0; k < weights.size(); ++k) {
        add_multiple(found.right, weights[k], basis_.unsafe_col(k));
        add_multiple(found.image, weights[k], images_.unsafe_col(k));
    }
    return found;
}

TopSingular Lanczos::top() const {
    return combined(
        beside_.size() < steps() ? std::vector{1.0} : top_eigenvector(diagonal_, beside_, square_),
        square_);
}

TopSingular Lanczos::runner_up() const {
    arma::mat T = arma::diagmat(arma::vec(diagonal_));
    for (std::size_t k = 1; k < beside_.size(); ++k) {
        T(k, k - 1) = T(k - 1, k) = beside_[k - 1];
    }
    arma::vec values;
    arma::mat vectors;
    if (steps() < 2 || !arma::eig_sym(values, vectors, T, "std")) {
        return {};
    }
    const std::size_t second = steps() - 2;
    return combined({vectors.begin_col(second), vectors.end_col(second)}, values(second));
}

TopSingular top_singular(Operator& matrix, const arma::cx_vec& start, double least_overlap,
                         const std::function<bool(double, double)>& enough) {
    Lanczos process(start, least_overlap);
    do {
        process.step(matrix);
    } while (!process.is_spent() && !enough(process.square(), process.upper()));
    return process.top();
}

}  // namespace sweep::linalg
