#include "sampled_growth.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "sweep/control/response.hpp"
#include "sweep/linalg/random.hpp"

namespace sweep::control {
namespace {

/// Two symmetries share the top, and each has a runner-up that would slow the iteration.
constexpr arma::uword most_vectors = 4;
/// Of a singular vector that counts. Its value is then right to about the square of this.
constexpr double residual_tolerance = 5e-4;
/// A singular value counts as its share of the largest, to this power.
constexpr double relevance = 10;
constexpr int most_iterations = 25;
/// Random vectors need these before a low value shows that a time does not count.
constexpr int first_iterations = 5;
/// In the logarithm of the time, when missed peaks are sought.
constexpr double scan_step = 0.04;

/// The leading singular triplets of exp(M t) at all the times, a block of columns for each.
struct Triplets {
    arma::vec squares;   // of the singular values
    arma::cx_mat start;  // left* x, for the right singular vectors x
    arma::cx_mat image;  // right* exp(M t) x
};

arma::cx_mat orthonormal(const arma::cx_mat& vectors) {
    arma::cx_mat unitary;
    arma::cx_mat unused;
    arma::qr_econ(unitary, unused, vectors);
    return unitary;
}

arma::cx_mat random_vectors(arma::uword states, std::uint64_t seed) {
    return orthonormal(linalg::seeded_matrix(states, std::min(states, most_vectors), seed));
}

/// exp(eigenvalue time), with `width` equal columns for each time.
arma::cx_mat factors_at(const linalg::Modes& modes, const arma::vec& times, arma::uword width) {
    arma::cx_mat factors = arma::exp(modes.values * times.t());
    factors.clean(1e-100);  // Subnormal numbers are slow.
    return arma::repelem(factors, 1, width);
}

/// Subspace iteration from `vectors`, at all times at once so that the products are large.
Triplets leading_triplets(const linalg::Modes& modes, const arma::cx_mat& factors,
                          arma::cx_mat& vectors, arma::uword width, int least_iterations) {
    const arma::cx_mat V = modes.right.head_rows(vectors.n_rows);
    const arma::cx_mat W = modes.left.head_rows(vectors.n_rows);
    Triplets found{arma::vec(vectors.n_cols), factors, factors};
    arma::uvec open = arma::regspace<arma::uvec>(0, vectors.n_cols - 1);
    for (int iteration = 0; iteration < most_iterations && !open.is_empty(); ++iteration) {
        arma::cx_mat X = vectors.cols(open);
        arma::cx_mat start = W.t() * X;
        arma::cx_mat Y = V * (factors.cols(open) % start);
        for (arma::uword first = 0; first < open.n_elem; first += width) {
            const arma::span block(first, first + width - 1);
            const arma::cx_mat part = Y.cols(block);
            arma::vec squares;
            arma::cx_mat rotation;
            if (!arma::eig_sym(squares, rotation, arma::cx_mat(part.t() * part), "std")) {
                found.squares.fill(arma::datum::inf);
                return found;
            }
            found.squares(open(block)) = arma::clamp(squares, 1e-30, arma::datum::inf);
            for (arma::cx_mat* matrix : {&X, &start, &Y}) {
                matrix->cols(block) = matrix->cols(block) * rotation;
            }
        }
        const arma::cx_mat image = V.t() * Y;
        const arma::cx_mat Z = W * (arma::conj(factors.cols(open)) % image);
        found.start.cols(open) = start;
        found.image.cols(open) = image;

        const double largest = std::max(found.squares.max(), 1.0);
        std::vector<arma::uword> unsettled;
        for (arma::uword first = 0; first < open.n_elem; first += width) {
            const arma::span block(first, first + width - 1);
            const arma::vec squares = found.squares(open(block));
            // The shift keeps the vectors apart where exp(M t) has lost its rank.
            vectors.cols(open(block)) = orthonormal(Z.cols(block) + 1e-6 * largest * X.cols(block));
            for (arma::uword k = 0; k < width; ++k) {
                const double error = arma::norm(Z.col(first + k) - squares(k) * X.col(first + k));
                if (iteration + 1 < least_iterations ||
                    error * std::pow((squares(k) + error) / largest, relevance) >
                        residual_tolerance * largest) {
                    unsettled.insert(unsettled.end(), &open(first), &open(first) + width);
                    break;
                }
            }
        }
        open = arma::uvec(unsettled);
    }
    return found;
}

}  // namespace

SampledGrowth::SampledGrowth(arma::uword states, double peak_time, double sample_time)
    : states_(states), sample_time_(sample_time) {
    // The early ones watch for a spike.
    for (double ratio = 1e-3; ratio < 30; ratio *= ratio < 0.1 ? 2 : ratio < 5 ? 1.3 : 2) {
        add_time(ratio * peak_time);
    }
}

void SampledGrowth::add_time(double time) {
    time = std::max(whole_steps(time, sample_time_), sample_time_);
    if (std::ranges::count(times_, time) > 0) {
        return;
    }
    is_fresh_ = true;
    times_.push_back(time);
    vectors_ = arma::join_rows(vectors_, random_vectors(states_, times_.size()));
}

double SampledGrowth::gap_at(double time) const {
    double gap = 0.2;
    for (const double known : times_) {
        gap = std::min(gap, std::abs(known / time - 1));
    }
    return gap;
}

bool SampledGrowth::add_peak(double time) {
    const double gap = gap_at(time);
    if (gap < 1e-4) {
        return false;
    }
    for (const double shift : {-0.5, 0.0, 0.5}) {
        add_time(time * (1 + shift * gap));
    }
    return true;
}

void SampledGrowth::add_peaks_above(const linalg::Modes& modes, double growth) {
    const auto [first, last] = std::ranges::minmax(times_);
    arma::vec times = arma::exp(arma::regspace(std::log(first), scan_step, std::log(last)));
    times =
        arma::unique(times.transform([&](double time) { return whole_steps(time, sample_time_); }));
    arma::cx_mat vectors = arma::repmat(random_vectors(states_, 0), 1, times.n_elem);
    const arma::uword width = vectors.n_cols / times.n_elem;
    const arma::vec squares =
        leading_triplets(modes, factors_at(modes, times, width), vectors, width, first_iterations)
            .squares;
    const arma::rowvec tops = arma::max(arma::reshape(squares, width, times.n_elem));
    for (arma::uword k = 1; k + 1 < times.n_elem; ++k) {
        if (tops(k) > std::max({growth, tops(k - 1), tops(k + 1)}) &&
            gap_at(times(k)) > scan_step) {
            add_peak(times(k));
        }
    }
}

// For a singular value s with the vectors x and y = exp(M t) x,
//   d log s^2 = 2 Re y* (the integral of exp(M (t - r)) E exp(M r) dr) x / s^2,
// and in the modes that integral is E_ij (exp(l_i t) - exp(l_j t)) / (l_i - l_j).
ModalTerm SampledGrowth::soft_maximum(const linalg::Modes& modes, double sharpness) {
    const arma::uword width = vectors_.n_cols / times_.size();
    const arma::cx_vec& values = modes.values;
    const arma::vec times = arma::repelem(arma::vec(times_), width, 1);
    const arma::cx_mat factors = factors_at(modes, times_, width);
    const Triplets found = leading_triplets(modes, factors, vectors_, width,
                                            std::exchange(is_fresh_, false) ? first_iterations : 1);
    largest_ = std::max(found.squares.max(), 1.0);
    if (!std::isfinite(largest_)) {
        return {arma::datum::inf, {}};
    }
    const arma::vec shares = arma::pow(found.squares / largest_, sharpness);
    const double sum = arma::accu(shares) + std::pow(largest_, -sharpness);  // with that at t = 0
    ModalTerm term{std::log(largest_) + std::log(sum) / sharpness,
                   arma::cx_mat(values.n_elem, values.n_elem, arma::fill::zeros)};
    const arma::uvec counted = arma::find(shares > 1e-9);
    if (counted.is_empty()) {
        return term;
    }
    const arma::cx_mat ends = arma::conj(found.image.cols(counted)) *
                              arma::diagmat(2 / sum * shares(counted) / found.squares(counted));
    const arma::cx_mat starts = found.start.cols(counted);
    const arma::cx_mat late_ends = ends % factors.cols(counted);
    term.weights = late_ends * starts.st() - ends * (starts % factors.cols(counted)).st();
    // Where two eigenvalues nearly meet, the quotient is t exp(l t).
    const double close = 1e-5 / times(counted).max();
    for (arma::uword j = 0; j < values.n_elem; ++j) {
        for (arma::uword i = 0; i < values.n_elem; ++i) {
            const arma::cx_double gap = values[i] - values[j];
            term.weights.at(i, j) =
                std::norm(gap) > close * close
                    ? term.weights.at(i, j) * std::conj(gap) / std::norm(gap)
                    : arma::accu(late_ends.row(i) % starts.row(j) % times(counted).t());
        }
    }
    return term;
}

}  // namespace sweep::control
