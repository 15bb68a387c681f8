#include "sweep/linalg/products.hpp"

#include <algorithm>
#include <array>
#include <memory>
#include <numbers>
#include <vector>

#include "sweep/linalg/block_matrix.hpp"
#include "sweep/linalg/simd.hpp"

namespace sweep::linalg {
namespace {

/// With more columns in the right factor, a product is bound by arithmetic and not by memory.
constexpr arma::uword few_columns = 8;

SWEEP_KERNELS_BEGIN

/// Passes over a matrix in the order of memory, a group of columns at a time. Unless the matrix has
/// spare rows, the last vector of a column ends with it, and so overlaps the one before.
template <int Lanes, class Scalar>
class Columns {
  public:
    using Pack = simd::Real<Lanes, Scalar>;
    using Matrix = arma::Mat<std::complex<Scalar>>;
    static constexpr std::size_t width = simd::entries<Pack>;
    static constexpr std::size_t group = std::max<std::size_t>(width / 2, 4);
    /// A complex number for each column of a group, interleaved.
    using Weights = std::array<Scalar, 2 * group>;

    /// For the first `rows` rows of matrices of that height. With room for so many columns to
    /// project, and for so many sums.
    Columns(arma::uword height, arma::uword rows, std::size_t sources, std::size_t sums)
        : length_(2 * rows),
          padded_((length_ + width - 1) / width * width),
          last_(std::min<std::size_t>(padded_, 2 * height) - width) {
        thread_local std::vector<Scalar> room;
        room.resize(std::max(room.size(), (2 * sources + sums) * padded_ + width));
        void* start = room.data();
        std::size_t bytes = room.size() * sizeof(Scalar);
        sources_ = static_cast<Scalar*>(std::align(sizeof(Pack), 0, start, bytes));
        sums_ = sources_ + 2 * sources * padded_;
        for (std::size_t at = 0; at < sums * padded_; at += width) {
            simd::store<Lanes>(sums_ + at, Pack{});
        }
    }

    void set_source(std::size_t index, const arma::cx_double* column) const {
        Scalar* const plain = sources_ + 2 * index * padded_;
        simd::store<Lanes>(plain + padded_ - width, Pack{});  // where it overlaps
        each_run([&](std::size_t entry, std::size_t place, std::size_t count) {
            convert(simd::parts(column) + entry, plain + place, count);
        });
        for (std::size_t at = 0; at < padded_; at += width) {
            simd::store<Lanes>(plain + padded_ + at, simd::turned(simd::load<Lanes>(plain + at)));
        }
    }

    void get_sum(std::size_t index, arma::cx_double* column) const {
        each_run([&](std::size_t entry, std::size_t place, std::size_t count) {
            convert(sums_ + index * padded_ + place, simd::parts(column) + entry, count);
        });
    }

    /// The products of a source with the conjugates of the columns from `first` on.
    [[nodiscard]] Weights project(const Matrix& A, std::size_t first, std::size_t index) const {
        const std::array<const Scalar*, group> columns = group_at(A, first);
        const Scalar* const plain = sources_ + 2 * index * padded_;
        const std::size_t last = last_;
        std::array<Pack, 2 * group> dots{};
        for (std::size_t at = 0, end = padded_; at < end; at += width) {
            const Pack x = simd::load<Lanes>(plain + at);
            const Pack turned_x = simd::load<Lanes>(plain + end + at);
#pragma GCC unroll 8
            for (std::size_t j = 0; j < group; ++j) {
                const Pack entry = simd::load_once<Lanes>(columns[j] + std::min(at, last));
                dots[2 * j] += entry * x;
                dots[2 * j + 1] -= entry * turned_x;
            }
        }
        // Adding neighbours again and again leaves the sum of each vector in one entry.
#pragma GCC unroll 4
        for (std::size_t count = group; count * width >= 2 * group; count /= 2) {
#pragma GCC unroll 8
            for (std::size_t j = 0; j < count; ++j) {
                const Pack a = dots[2 * j];
                const Pack b = dots[2 * j + 1];
                dots[j] = simd::shuffled(a, b, [](std::size_t k) { return 2 * k; }) +
                          simd::shuffled(a, b, [](std::size_t k) { return 2 * k + 1; });
            }
        }
        Weights weights;
#pragma GCC unroll 4
        for (std::size_t j = 0; j < 2 * group / width; ++j) {
            simd::store<Lanes>(&weights[j * width], dots[j]);
        }
        return weights;
    }

    /// Adds the columns from `first` on, times their weights, to a sum.
    void accumulate(const Matrix& A, std::size_t first, Weights weights, std::size_t index) const {
        const std::array<const Scalar*, group> columns = group_at(A, first);
        Scalar* const sum = sums_ + index * padded_;
        const std::size_t last = last_;
        for (std::size_t at = 0, end = padded_; at < end; at += width) {
            std::array<Pack, 2> re{simd::load<Lanes>(sum + at)};
            std::array<Pack, 2> im{};
#pragma GCC unroll 8
            for (std::size_t j = 0; j < group; ++j) {
                const Pack entry = simd::load_once<Lanes>(columns[j] + std::min(at, last));
                re[j / 4] += entry * weights[2 * j];
                im[j / 4] += entry * weights[2 * j + 1];
            }
            simd::store<Lanes>(sum + at, re[0] + re[1] + simd::turned(im[0] + im[1]));
        }
    }

    /// Those from `first` on of `count` numbers, and then zeros.
    [[nodiscard]] static Weights weights_of(const arma::cx_double* all, std::size_t first,
                                            std::size_t count) {
        Weights weights{};
        convert(simd::parts(all + first), weights.data(), 2 * std::min(group, count - first));
        return weights;
    }

    [[nodiscard]] static Weights product(Weights a, const Weights& b) {
#pragma GCC unroll 4
        for (std::size_t at = 0; at < a.size(); at += width) {
            const Pack x = simd::load<Lanes>(&a[at]);
            const Pack y = simd::load<Lanes>(&b[at]);
            const Pack re = simd::shuffled(y, y, [](std::size_t k) { return k / 2 * 2; });
            const Pack im = simd::shuffled(y, y, [](std::size_t k) { return k / 2 * 2 + 1; });
            simd::store<Lanes>(&a[at], x * re + simd::turned(x * im));
        }
        return a;
    }

  private:
    /// The last column of the matrix stands in for those beyond it.
    static std::array<const Scalar*, group> group_at(const Matrix& A, std::size_t first) {
        std::array<const Scalar*, group> columns{};
#pragma GCC unroll 8
        for (std::size_t j = 0; j < group; ++j) {
            columns[j] = simd::parts(A.colptr(std::min<arma::uword>(first + j, A.n_cols - 1)));
        }
        return columns;
    }

    template <class From, class To>
    static void convert(const From* from, To* to, std::size_t count) {
        using Source = simd::Real<Lanes * sizeof(From) / sizeof(double), From>;
        using Target = simd::Real<Lanes * sizeof(To) / sizeof(double), To>;
        std::size_t at = 0;
        for (; at + Lanes <= count; at += Lanes) {
            Source given;
            std::memcpy(&given, from + at, sizeof given);
            const Target changed = __builtin_convertvector(given, Target);
            std::memcpy(to + at, &changed, sizeof changed);
        }
        for (std::size_t rest = 0; rest < count % Lanes; ++rest) {
            to[at + rest] = static_cast<To>(from[at + rest]);
        }
    }

    /// Gives where the two runs of a column's entries start, their places here, and their lengths.
    template <class Visit>
    void each_run(const Visit& visit) const {
        const std::size_t whole = padded_ - width;
        visit(0, 0, whole);
        visit(whole, 2 * whole - last_, length_ - whole);
    }

    std::size_t length_;  // of a column, in real numbers
    std::size_t padded_;
    std::size_t last_;  // where its last vector starts
    Scalar* sources_;
    Scalar* sums_;
};

/// Whether a column is too short to fill a vector.
bool is_short(arma::uword rows) { return rows < simd::max_lanes; }

template <class Scalar>
arma::cx_mat widened(const arma::Mat<std::complex<Scalar>>& A, arma::uword rows,
                     arma::uword columns) {
    return arma::conv_to<arma::cx_mat>::from(A(0, 0, arma::size(rows, columns)));
}

template <class Scalar>
arma::cx_mat narrow_product(const arma::Mat<std::complex<Scalar>>& A, const arma::cx_mat& X) {
    if (is_short(A.n_rows) || X.n_rows > A.n_cols) {
        return widened(A, A.n_rows, X.n_rows) * X;
    }
    arma::cx_mat C(A.n_rows, X.n_cols, arma::fill::none);
    simd::vectorised([&]<int Lanes>() {
        const Columns<Lanes, Scalar> pass(A.n_rows, A.n_rows, 0, X.n_cols);
        for (std::size_t first = 0; first < X.n_rows; first += pass.group) {
            for (arma::uword j = 0; j < X.n_cols; ++j) {
                pass.accumulate(A, first, pass.weights_of(X.colptr(j), first, X.n_rows), j);
            }
        }
        for (arma::uword j = 0; j < X.n_cols; ++j) {
            pass.get_sum(j, C.colptr(j));
        }
    });
    return C;
}

/// exp(z) = 2^k exp(w)^8, where whole octaves and turns leave |w| below 0.4 for Taylor's series.
/// Each constant has a short part, whose multiples are exact, and a rest.
template <int Lanes>
simd::Complex<Lanes> exponential(simd::Complex<Lanes> z) {
    using Real = simd::Real<Lanes>;
    using Bits = decltype(z.re < z.im);
    constexpr double rounder = 0x1.8p52;  // Adding it leaves the nearest integer in the low bits.
    const Real shifted = z.re * std::numbers::log2e + rounder;
    const Real octaves = shifted - rounder;
    const Real turns = (z.im * (std::numbers::inv_pi / 2) + rounder) - rounder;
    const simd::Complex<Lanes> w{
        (z.re - octaves * 0x1.62e42fp-1 - octaves * 0x1.df473de6af279p-26) / 8,
        (z.im - turns * 0x1.921fb5p+2 - turns * 0x1.110b4611a6263p-24) / 8};
    auto sum = simd::Complex<Lanes>::all(1);
#pragma GCC unroll 13
    for (int term = 13; term > 0; --term) {
        sum = simd::Complex<Lanes>::all(1) + w * (1.0 / term - Real{}) * sum;
    }
    for (int squaring = 0; squaring < 3; ++squaring) {
        sum = sum * sum;
    }
    return sum * reinterpret_cast<Real>((reinterpret_cast<Bits>(shifted) + 1023) << 52);
}

SWEEP_KERNELS_END

}  // namespace

arma::cx_mat leading_product(const arma::cx_mat& A, const arma::cx_mat& X) {
    return X.n_cols <= few_columns || is_short(A.n_rows) || X.n_rows > A.n_cols
               ? narrow_product(A, X)
               : BlockMatrix(A.head_cols(X.n_rows)).times(X);
}

arma::cx_mat leading_product(const arma::cx_fmat& A, const arma::cx_mat& X) {
    return narrow_product(A, X);
}

arma::cx_mat adjoint_product(const arma::cx_mat& A, const arma::cx_mat& X) {
    if (X.n_cols > few_columns || is_short(A.n_rows) || X.n_rows != A.n_rows) {
        return A.t() * X;
    }
    arma::cx_mat C(A.n_cols, X.n_cols, arma::fill::none);
    simd::vectorised([&]<int Lanes>() {
        const Columns<Lanes, double> pass(A.n_rows, A.n_rows, X.n_cols, 0);
        for (arma::uword j = 0; j < X.n_cols; ++j) {
            pass.set_source(j, X.colptr(j));
        }
        for (std::size_t first = 0; first < A.n_cols; first += pass.group) {
            for (arma::uword j = 0; j < X.n_cols; ++j) {
                std::copy_n(pass.project(A, first, j).data(),
                            2 * std::min<std::size_t>(pass.group, A.n_cols - first),
                            simd::parts(C.colptr(j) + first));
            }
        }
    });
    return C;
}

arma::cx_vec exponentials(arma::cx_vec rates, double time) {
    simd::vectorised([&]<int Lanes>() {
        using Real = simd::Real<Lanes>;
        // Beyond these, the result is 0 or infinite in any case.
        const Real least = -709.0 - Real{};
        const Real most = 709.7 - Real{};
        for (std::size_t k = 0; k < rates.n_elem; k += Lanes) {
            auto z = simd::Complex<Lanes>::at(&rates[k], rates.n_elem - k) * (time - Real{});
            z.re = z.re < least ? least : z.re;
            z.re = z.re > most ? most : z.re;
            exponential(z).put(&rates[k], rates.n_elem - k);
        }
    });
    return rates;
}

template <class Matrix>
void apply_factored(const Matrix& to, const arma::cx_vec& factors, const Matrix& from,
                    const arma::cx_vec& in, arma::cx_vec& out, bool backwards) {
    const arma::uword count = factors.n_elem;
    if (is_short(in.n_elem)) {
        out =
            widened(to, in.n_elem, count) * (factors % (widened(from, in.n_elem, count).t() * in));
        return;
    }
    out.set_size(in.n_elem);
    simd::vectorised([&]<int Lanes>() {
        const Columns<Lanes, typename Matrix::pod_type> pass(to.n_rows, in.n_elem, 1, 1);
        pass.set_source(0, in.memptr());
        const std::size_t groups = (count + pass.group - 1) / pass.group;
        for (std::size_t step = 0; step < groups; ++step) {
            const std::size_t first = (backwards ? groups - 1 - step : step) * pass.group;
            pass.accumulate(to, first,
                            pass.product(pass.project(from, first, 0),
                                         pass.weights_of(factors.memptr(), first, count)),
                            0);
        }
        pass.get_sum(0, out.memptr());
    });
}

template void apply_factored(const arma::cx_mat&, const arma::cx_vec&, const arma::cx_mat&,
                             const arma::cx_vec&, arma::cx_vec&, bool);
template void apply_factored(const arma::cx_fmat&, const arma::cx_vec&, const arma::cx_fmat&,
                             const arma::cx_vec&, arma::cx_vec&, bool);

arma::cx_double inner_product(const arma::cx_mat& a, const arma::cx_mat& b) {
    arma::cx_double total;
    simd::vectorised([&]<int Lanes>() {
        constexpr std::size_t width = Lanes / 2;
        std::array<simd::Complex<Lanes>, 2> sums{};
        std::size_t row = 0;
        for (; row + 2 * width <= a.n_elem; row += 2 * width) {
#pragma GCC unroll 2
            for (std::size_t k = 0; k < 2; ++k) {
                const auto x = simd::load_once<Lanes>(simd::parts(&a[row + k * width]));
                const auto y = simd::load_once<Lanes>(simd::parts(&b[row + k * width]));
                sums[k].re += x * y;
                sums[k].im += simd::turned(x) * y;
            }
        }
        total = (sums[0] + sums[1]).total();
        for (; row < a.n_elem; ++row) {
            total += std::conj(a[row]) * b[row];
        }
    });
    return total;
}

void add_multiple(arma::cx_vec& sum, arma::cx_double factor, const arma::cx_vec& term) {
    simd::vectorised([&]<int Lanes>() {
        constexpr std::size_t width = Lanes / 2;
        std::size_t row = 0;
        for (; row + width <= sum.n_elem; row += width) {
            const auto entry = simd::load<Lanes>(simd::parts(term.memptr() + row));
            double* const target = simd::parts(sum.memptr() + row);
            simd::store<Lanes>(target, simd::load<Lanes>(target) + entry * factor.real() +
                                           simd::turned(entry) * factor.imag());
        }
        for (; row < sum.n_elem; ++row) {
            sum[row] += factor * term[row];
        }
    });
}

}  // namespace sweep::linalg
