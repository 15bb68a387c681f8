#include "sweep/linalg/block_matrix.hpp"

#include <algorithm>
#include <array>

#include "sweep/linalg/products.hpp"
#include "sweep/linalg/simd.hpp"

namespace sweep::linalg {
namespace {

constexpr std::size_t band_vectors = 3;

constexpr std::size_t band_rows(int lanes) { return band_vectors * lanes / 2; }

SWEEP_KERNELS_BEGIN

/// A band's rows of some columns of the product, as many as fill the registers.
template <int Lanes>
struct Tile {
    static constexpr std::size_t columns = Lanes == 8 ? 4 : 2;

    /// The last column of X stands in for those beyond it.
    Tile(const double* band, const std::vector<arma::uword>& used, const arma::cx_mat& X,
         arma::uword first) {
        std::array<const double*, columns> x{};
        for (std::size_t j = 0; j < columns; ++j) {
            x[j] = simd::parts(X.colptr(std::min<arma::uword>(first + j, X.n_cols - 1)));
        }
        std::array<simd::Complex<Lanes>, band_vectors * columns> sums{};
        for (const arma::uword k : used) {
#pragma GCC unroll 12
            for (std::size_t slot = 0; slot < sums.size(); ++slot) {
                const auto entry = simd::load<Lanes>(band + slot % band_vectors * Lanes);
                sums[slot].re += entry * x[slot / band_vectors][2 * k];
                sums[slot].im += entry * x[slot / band_vectors][2 * k + 1];
            }
            band += band_vectors * Lanes;
        }
#pragma GCC unroll 12
        for (std::size_t slot = 0; slot < sums.size(); ++slot) {
            simd::store<Lanes>(&entries[slot / band_vectors][slot % band_vectors * Lanes],
                               sums[slot].re + simd::turned(sums[slot].im));
        }
    }

    void put(arma::cx_mat& C, arma::uword row, arma::uword first) const {
        for (std::size_t j = 0; j < std::min<std::size_t>(columns, C.n_cols - first); ++j) {
            double* const to = simd::parts(C.colptr(first + j) + row);
            if (row + band_rows(Lanes) <= C.n_rows) {  // A known length is much faster.
                std::memcpy(to, entries[j].data(), sizeof entries[j]);
            } else {
                std::copy_n(entries[j].data(), 2 * (C.n_rows - row), to);
            }
        }
    }

    std::array<std::array<double, band_vectors * Lanes>, columns> entries;
};

SWEEP_KERNELS_END

}  // namespace

BlockMatrix::BlockMatrix(const arma::cx_mat& matrix)
    : rows_(matrix.n_rows), columns_(matrix.n_cols) {
    const arma::uword height = band_rows(simd::lanes());
    for (arma::uword first = 0; first < rows_; first += height) {
        const arma::uword rows = std::min(height, rows_ - first);
        Band& band = bands_.emplace_back();
        for (arma::uword k = 0; k < columns_; ++k) {
            const arma::cx_double* const top = matrix.colptr(k) + first;
            if (std::any_of(top, top + rows, [](arma::cx_double z) { return z != 0.0; })) {
                band.columns.push_back(k);
            }
        }
        band.entries.zeros(height, band.columns.size());
        for (std::size_t j = 0; j < band.columns.size(); ++j) {
            std::copy_n(matrix.colptr(band.columns[j]) + first, rows, band.entries.colptr(j));
        }
    }
}

arma::cx_mat BlockMatrix::times(const arma::cx_mat& X) const {
    constexpr arma::uword cached_columns = 32;  // of X, while all the bands go by
    if (X.n_rows < columns_) {
        throw std::invalid_argument("the right factor of a product has too few rows");
    }
    arma::cx_mat C(rows_, X.n_cols, arma::fill::none);
    simd::vectorised([&]<int Lanes>() {
        for (arma::uword from = 0; from < X.n_cols; from += cached_columns) {
            const arma::uword to = std::min(from + cached_columns, X.n_cols);
            for (std::size_t k = 0; k < bands_.size(); ++k) {
                for (arma::uword first = from; first < to; first += Tile<Lanes>::columns) {
                    Tile<Lanes>(simd::parts(bands_[k].entries.memptr()), bands_[k].columns, X,
                                first)
                        .put(C, k * band_rows(Lanes), first);
                }
            }
        }
    });
    return C;
}

arma::cx_mat BlockMatrix::dense() const {
    const arma::uword height = band_rows(simd::lanes());
    arma::cx_mat matrix(rows_, columns_, arma::fill::zeros);
    for (arma::uword first = 0; const Band& band : bands_) {
        for (std::size_t j = 0; j < band.columns.size(); ++j) {
            std::copy_n(band.entries.colptr(j), std::min(height, rows_ - first),
                        matrix.colptr(band.columns[j]) + first);
        }
        first += height;
    }
    return matrix;
}

arma::cx_mat BlockMatrix::after(const arma::cx_mat& rows) const {
    const arma::uword height = band_rows(simd::lanes());
    const arma::cx_mat padded = arma::resize(rows, rows.n_rows, height * bands_.size()).t();
    arma::cx_mat adjoint(columns_, rows.n_rows, arma::fill::zeros);
    for (std::size_t k = 0; k < bands_.size(); ++k) {
        adjoint.rows(arma::uvec(bands_[k].columns)) +=
            adjoint_product(bands_[k].entries, padded.rows(k * height, (k + 1) * height - 1));
    }
    return adjoint.t();
}

}  // namespace sweep::linalg
