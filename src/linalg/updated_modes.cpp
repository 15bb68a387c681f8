// In the modes of A, with b = left* B and k = K right, an eigenvector x of A + B K at s has
//   (s - pole_j) x_j = b_j g,   g = k x.
// Eliminating every x_j but that of the pole i nearest to s leaves the 3 x 3 system
//   [ s - pole_i   -b_i ] [ x_i ]
//   [   -k_i         M  ] [  g  ] = 0,     M = I - sum over j != i of k_j b_j / (s - pole_j),
// which stays regular for a mode that the feedback hardly moves. The vectors keep two poles.
// The roots come from the iteration of Aberth 1973, Math. Comp. 27.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include "sweep/linalg/modes.hpp"
#include "sweep/linalg/simd.hpp"

namespace sweep::linalg {
namespace {

using Number = arma::cx_double;
using Triple = std::array<Number, 3>;
using Bordered = std::array<Triple, 3>;
using Square = std::array<std::array<Number, 4>, 4>;

constexpr int max_sweeps = 200;
/// Steps are measured against the distance to the next root. Convergence is cubic, so a step this
/// small is the last one that matters.
constexpr double last_step = 3e-6;
/// Below this, a step that fails to shrink is rounding noise.
constexpr double noisy_step = 1e-4;
/// A mode whose share in the gain or the inputs is below this, relatively, does not move.
constexpr double uncoupled = 1e-15;
/// Stands in for a point that a sum leaves out. Its square does not overflow.
constexpr double far_away = 1e100;

Number reciprocal(Number z) {
    return std::conj(z) * (1 / (z.real() * z.real() + z.imag() * z.imag()));
}

/// Complex numbers as kernels read them.
struct Split {
    Split(std::size_t count, double filler)
        : re(simd::padded(count), filler), im(simd::padded(count), 0) {}

    [[nodiscard]] Number get(std::size_t k) const { return {re[k], im[k]}; }
    void set(std::size_t k, Number z) {
        re[k] = z.real();
        im[k] = z.imag();
    }
    template <int Lanes>
    [[nodiscard]] simd::Complex<Lanes> at(std::size_t k) const {
        return simd::Complex<Lanes>::at(&re[k], &im[k]);
    }

    std::vector<double> re;
    std::vector<double> im;
};

/// Leaves one point out of the sums for a while.
class Hidden {
  public:
    Hidden(Split& points, std::size_t k) : points_(&points), k_(k), point_(points.get(k)) {
        points.set(k, far_away);
    }
    Hidden(const Hidden&) = delete;
    ~Hidden() { points_->set(k_, point_); }

  private:
    Split* points_;
    std::size_t k_;
    Number point_;
};

struct Neighbours {
    Number pull;  // the sum of 1 / (s - point), if it is asked for
    std::size_t nearest = 0;
    double distance = 0;
};

template <bool WithPull = false>
Neighbours neighbours(const Split& points, Number s) {
    Neighbours found;
    simd::vectorised([&]<int Lanes>() {
        using Complex = simd::Complex<Lanes>;
        const Complex here = Complex::all(s);
        Complex pull;
        simd::Real<Lanes> least = arma::datum::inf - simd::Real<Lanes>{};
        simd::Real<Lanes> where{};
        for (std::size_t k = 0; k < points.re.size(); k += Lanes) {
            const Complex gap = here - points.at<Lanes>(k);
            const auto square = gap.norm();
            if constexpr (WithPull) {
                pull = pull + gap.inverse();
            }
            where = square < least ? static_cast<double>(k) - simd::Real<Lanes>{} : where;
            least = square < least ? square : least;
        }
        int lane = 0;
        for (int other = 1; other < Lanes; ++other) {
            lane = least[other] < least[lane] ? other : lane;
        }
        found = {pull.total(), static_cast<std::size_t>(where[lane] + lane),
                 std::sqrt(least[lane])};
    });
    return found;
}

Bordered adjugate(const Bordered& N) {
    Bordered result;
    for (std::size_t i = 0; i < 3; ++i) {
        for (std::size_t j = 0; j < 3; ++j) {
            result[j][i] = N[(i + 1) % 3][(j + 1) % 3] * N[(i + 2) % 3][(j + 2) % 3] -
                           N[(i + 1) % 3][(j + 2) % 3] * N[(i + 2) % 3][(j + 1) % 3];
        }
    }
    return result;
}

struct NullVectors {
    Square::value_type right{};
    Square::value_type left{};  // not conjugated
};

/// Of a singular matrix, by elimination with complete pivoting.
NullVectors null_vectors(Square N) {
    constexpr std::size_t last = 3;
    std::array<std::size_t, 4> rows{0, 1, 2, 3};
    std::array<std::size_t, 4> columns = rows;
    const auto at = [&](std::size_t i, std::size_t j) -> Number& { return N[rows[i]][columns[j]]; };
    Triple inverses;
    for (std::size_t k = 0; k < last; ++k) {
        std::pair pivot(k, k);
        double largest = 0;
        for (std::size_t i = k; i <= last; ++i) {
            for (std::size_t j = k; j <= last; ++j) {
                const double size = std::abs(at(i, j).real()) + std::abs(at(i, j).imag());
                pivot = size > largest ? std::pair(i, j) : pivot;
                largest = std::max(size, largest);
            }
        }
        std::swap(rows[k], rows[pivot.first]);
        std::swap(columns[k], columns[pivot.second]);
        inverses[k] = reciprocal(at(k, k));
        for (std::size_t i = k + 1; i <= last; ++i) {
            at(i, k) *= inverses[k];
            for (std::size_t j = k + 1; j <= last; ++j) {
                at(i, j) -= at(i, k) * at(k, j);
            }
        }
    }
    NullVectors null;
    null.right[columns[last]] = null.left[rows[last]] = 1;
    for (std::size_t k = last; k-- > 0;) {
        for (std::size_t j = k + 1; j <= last; ++j) {
            null.right[columns[k]] -= at(k, j) * null.right[columns[j]];
            null.left[rows[k]] -= at(j, k) * null.left[rows[j]];
        }
        null.right[columns[k]] *= inverses[k];
    }
    return null;
}

class SecularEquation {
  public:
    /// The inputs and the gain are in the modes, and their sizes are the norms from before that.
    SecularEquation(const arma::cx_vec& values, const arma::cx_mat& inputs, double input_size,
                    const arma::cx_mat& gain, double gain_size)
        : values_(values),
          b_(arma::resize(inputs, values_.n_elem, 2)),
          k_(arma::resize(gain, 2, values_.n_elem)),
          poles_(values_.n_elem, far_away),
          residues_(4, Split(values_.n_elem, 0)) {
        if (inputs.n_cols > 2) {
            throw std::invalid_argument("an update of the modes takes at most two inputs");
        }
        for (arma::uword j = 0; j < values_.n_elem; ++j) {
            if (arma::norm(k_.col(j)) <= uncoupled * gain_size) {
                k_.col(j).zeros();
            } else if (arma::norm(b_.row(j)) <= uncoupled * input_size) {
                b_.row(j).zeros();
            } else {
                moving_.push_back(j);
                poles_.set(j, values_(j));
                for (arma::uword entry = 0; entry < 4; ++entry) {
                    residues_[entry].set(j, k_(entry / 2, j) * b_(j, entry % 2));
                }
            }
        }
    }

    /// Root j belongs to pole j where that does not move.
    arma::cx_vec roots() {
        Split roots(values_.n_elem, far_away);
        for (const arma::uword j : moving_) {
            // Off the pole, and in another direction for each, so that equal poles part.
            const double reach = 1e-3 * (std::abs(values_(j)) + 1e-6 * std::abs(values_.back()));
            roots.set(j, values_(j) + std::polar(reach + 1e-30, static_cast<double>(j + 1)));
        }
        std::vector<double> last(values_.n_elem, arma::datum::inf);
        std::vector<arma::uword> open = moving_;
        for (int sweep = 0; sweep < max_sweeps && !open.empty(); ++sweep) {
            std::erase_if(open, [&](arma::uword j) {
                const double step = improve(roots, j);
                const bool stalled = step < noisy_step && step > last[j] / 2;
                last[j] = step;
                return !(step > last_step) || stalled;
            });
        }
        arma::cx_vec found = values_;
        for (const arma::uword j : moving_) {
            found(j) = roots.get(j);
        }
        return found;
    }

    /// The right vectors x and the left ones y in the open modes, with y* x = 1, of these roots in
    /// that order. They have spare rows.
    std::pair<arma::cx_mat, arma::cx_mat> vectors(const arma::cx_vec& roots,
                                                  const arma::uvec& order) {
        const std::size_t n = values_.n_elem;
        Split poles(n, far_away);
        std::vector<Split> weights(4, Split(n, 0));  // of the inputs, then of the gain
        for (std::size_t j = 0; j < n; ++j) {
            poles.set(j, values_[j]);
            for (std::size_t entry = 0; entry < 4; ++entry) {
                weights[entry].set(j, entry < 2 ? b_.at(j, entry) : k_.at(entry - 2, j));
            }
        }
        std::pair found(arma::cx_mat(simd::padded(n), n, arma::fill::none),
                        arma::cx_mat(simd::padded(n), n, arma::fill::none));
        Split left(n, 0);
        for (std::size_t k = 0; k < n; ++k) {
            const Number s = roots[order[k]];
            const Kernel own = kernel(order[k], s);
            const NullVectors& null = own.vectors;
            Number* const x = found.first.colptr(k);
            Number* const y = found.second.colptr(k);
            const Hidden first(poles, own.poles[0]);
            const Hidden second(poles, own.poles[1]);
            simd::vectorised([&]<int Lanes>() {
                using Complex = simd::Complex<Lanes>;
                Complex overlap;
                for (std::size_t j = 0; j < simd::padded(n); j += Lanes) {
                    const Complex gap = Complex::all(s) - poles.at<Lanes>(j);
                    const auto square = gap.norm();
                    const Complex factor = gap.conj() * (square > 0 ? 1 / square : square);
                    const auto entry = [&](const auto& vector, std::size_t pair) {
                        return (vector[2] * weights[pair].at<Lanes>(j) +
                                vector[3] * weights[pair + 1].at<Lanes>(j)) *
                               factor;
                    };
                    const Complex forward = entry(null.right, 0);
                    const Complex backward = entry(null.left, 2);
                    forward.put(x + j);
                    backward.put(&left.re[j], &left.im[j]);
                    overlap.add(forward, backward);
                }
                Number product = overlap.total();
                for (const std::size_t place : {0, 1}) {
                    x[own.poles[place]] = null.right[place];
                    left.set(own.poles[place], null.left[place]);
                    product += null.right[place] * null.left[place];
                }
                const Complex scale = Complex::all(reciprocal(product));
                for (std::size_t j = 0; j < simd::padded(n); j += Lanes) {
                    (left.at<Lanes>(j) * scale).conj().put(y + j);
                }
            });
        }
        return found;
    }

  private:
    struct Local {
        Bordered matrix;
        std::array<Number, 4> slope;  // of M, by rows
        Number pull;                  // the sum over j != i of 1 / (s - pole_j)
    };

    /// Those of a root, in its two nearest poles and then in g.
    struct Kernel {
        std::array<std::size_t, 2> poles;
        NullVectors vectors;
    };

    /// Of root j, which is s. The second pole stays in the system too, since modes that are mirror
    /// images can have all but equal poles. If there is no second, it is the first again.
    Kernel kernel(arma::uword j, Number s) {
        const std::size_t first = poles_.re[j] != far_away ? neighbours(poles_, s).nearest : j;
        const Hidden hidden(poles_, first);
        const Neighbours next = neighbours(poles_, s);
        const bool has_second = next.distance < far_away / 2;
        const std::size_t second = has_second ? next.nearest : first;
        const Bordered N = evaluate(s, second).matrix;
        Square matrix{{{1, 0, 0, 0},
                       {0, N[0][0], N[0][1], N[0][2]},
                       {0, N[1][0], N[1][1], N[1][2]},
                       {0, N[2][0], N[2][1], N[2][2]}}};
        if (has_second) {
            matrix[0] = {s - values_[first], 0, -b_.at(first, 0), -b_.at(first, 1)};
            matrix[2][0] = -k_.at(0, first);
            matrix[3][0] = -k_.at(1, first);
        }
        return {{first, second}, null_vectors(matrix)};
    }

    Local evaluate(Number s, std::size_t i) {
        const Hidden hidden(poles_, i);
        Local local;
        std::array<Number, 4> sums;
        simd::vectorised([&]<int Lanes>() {
            using Complex = simd::Complex<Lanes>;
            const Complex here = Complex::all(s);
            std::array<Complex, 4> first;
            std::array<Complex, 4> second;
            Complex pull;
            for (std::size_t j = 0; j < poles_.re.size(); j += Lanes) {
                const Complex once = (here - poles_.at<Lanes>(j)).inverse();
                const Complex twice = once * once;
                pull = pull + once;
#pragma GCC unroll 4
                for (std::size_t entry = 0; entry < 4; ++entry) {
                    const Complex residue = residues_[entry].at<Lanes>(j);
                    first[entry].add(residue, once);
                    second[entry].add(residue, twice);
                }
            }
            local.pull = pull.total();
#pragma GCC unroll 4
            for (std::size_t entry = 0; entry < 4; ++entry) {
                sums[entry] = first[entry].total();
                local.slope[entry] = second[entry].total();
            }
        });
        local.matrix = {Triple{s - values_[i], -b_.at(i, 0), -b_.at(i, 1)},
                        Triple{-k_.at(0, i), 1.0 - sums[0], -sums[1]},
                        Triple{-k_.at(1, i), -sums[2], 1.0 - sums[3]}};
        return local;
    }

    /// One Aberth step on root j. Returns its size over the distance to the next root.
    double improve(Split& roots, arma::uword j) {
        const Number s = roots.get(j);
        roots.set(j, far_away);
        const Neighbours others = neighbours<true>(roots, s);
        const Local local = evaluate(s, neighbours(poles_, s).nearest);
        const Bordered& N = local.matrix;
        const Bordered J = adjugate(N);
        const Number determinant = N[0][0] * J[0][0] + N[0][1] * J[1][0] + N[0][2] * J[2][0];
        const Number slope = J[0][0] + J[1][1] * local.slope[0] + J[2][1] * local.slope[1] +
                             J[1][2] * local.slope[2] + J[2][2] * local.slope[3];
        const Number step =
            determinant * reciprocal(slope + determinant * (local.pull - others.pull));
        roots.set(j, s - step);
        const double size = std::sqrt(std::norm(s));
        return std::sqrt(std::norm(step)) / std::min(others.distance, size);
    }

    arma::cx_vec values_;
    arma::cx_mat b_;
    arma::cx_mat k_;
    Split poles_;  // those that move
    std::vector<Split> residues_;
    std::vector<arma::uword> moving_;
};

}  // namespace

arma::cx_vec updated_eigenvalues(const Modes& open, const arma::cx_mat& inputs,
                                 const arma::cx_mat& gain) {
    return SecularEquation(open.values, open.left.t() * inputs, arma::norm(inputs, "fro"),
                           gain * open.right, arma::norm(gain, "fro"))
        .roots();
}

ModeUpdater::ModeUpdater(const Modes& open, const arma::cx_mat& inputs)
    : values_(open.values),
      inputs_(open.left.t() * inputs),
      input_size_(arma::norm(inputs, "fro")),
      right_(open.right),
      left_(open.left) {}

std::optional<ModeUpdater> ModeUpdater::of(const arma::cx_mat& dynamics,
                                           const arma::cx_mat& inputs) {
    if (inputs.n_cols > 2) {
        return std::nullopt;
    }
    const Modes open = modes(dynamics);
    return open.left.is_finite() ? std::optional(ModeUpdater(open, inputs)) : std::nullopt;
}

Modes ModeUpdater::under(const arma::cx_mat& gain) const {
    SecularEquation equation(values_, inputs_, input_size_, right_.after(gain),
                             arma::norm(gain, "fro"));
    const arma::cx_vec roots = equation.roots();
    if (!roots.is_finite()) {
        return {roots, {}, {}};
    }
    const arma::uvec order = arma::stable_sort_index(arma::real(roots), "descend");
    const auto [right, left] = equation.vectors(roots, order);
    return {roots(order), right_.times(right), left_.times(left)};
}

}  // namespace sweep::linalg
