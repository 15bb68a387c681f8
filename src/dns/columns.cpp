#include "columns.hpp"

#include <algorithm>
#include <utility>

namespace sweep::dns {
namespace {

namespace simd = linalg::simd;

SWEEP_KERNELS_BEGIN

/// The lanes from `first` on of one block, as many as a vector of this processor has.
template <int Lanes>
struct Slice {
    using Real = simd::Real<Lanes>;
    using Complex = simd::Complex<Lanes>;

    Slice(const BlockModes& modes, std::size_t first_lane)
        : first(first_lane),
          alpha(simd::load<Lanes>(&modes.alpha[first])),
          beta(simd::load<Lanes>(&modes.beta[first])),
          mean(simd::load<Lanes>(&modes.mean[first])),
          k2(alpha * alpha + beta * beta) {}

    [[nodiscard]] Complex get(const Pack& pack) const {
        return Complex::at(&pack.re[first], &pack.im[first]);
    }
    void put(Pack& pack, const Complex& value) const {
        value.put(&pack.re[first], &pack.im[first]);
    }
    static Complex times_i(const Complex& z) { return {-z.im, z.re}; }
    static Real all(double value) { return value - Real{}; }

    std::size_t first;
    Real alpha;
    Real beta;
    Real mean;
    Real k2;
};

template <class Work>
void for_each_slice(const BlockModes& modes, const Work& work) {
    simd::vectorised([&]<int Lanes>() {
        for (std::size_t first = 0; first < block_size; first += Lanes) {
            work(Slice<Lanes>(modes, first));
        }
    });
}

/// `Rows` rows of the table, from `row` on, times the column of vectors `in`.
template <std::size_t Rows, int Lanes>
void multiply_rows(const Slice<Lanes>& slice, const Table& table, std::size_t row, const auto& in,
                   const auto& out) {
    simd::Complex<Lanes> sums[Rows][3];
    const double* entries = &table.entries[row * table.columns];
    for (std::size_t column = 0; column < table.columns; ++column) {
        for (std::size_t c = 0; c < 3; ++c) {
            const auto value = slice.get(in(column)[c]);
            for (std::size_t r = 0; r < Rows; ++r) {
                const double entry = entries[r * table.columns + column];
                sums[r][c].re += entry * value.re;
                sums[r][c].im += entry * value.im;
            }
        }
    }
    for (std::size_t r = 0; r < Rows; ++r) {
        for (std::size_t c = 0; c < 3; ++c) {
            slice.put(out(row + r)[c], sums[r][c]);
        }
    }
}

template <int Lanes>
void multiply(const Slice<Lanes>& slice, const Table& table, const auto& in, const auto& out) {
    constexpr std::size_t tile = Lanes == 8 ? 4 : 2;  // what the registers hold
    std::size_t row = 0;
    for (; row + tile <= table.rows; row += tile) {
        multiply_rows<tile>(slice, table, row, in, out);
    }
    for (; row < table.rows; ++row) {
        multiply_rows<1>(slice, table, row, in, out);
    }
}

/// The coefficient of P_n in the sum of the equation's functions.
template <class S>
auto legendre_coefficient(const S& slice, const Equation& equation, const Pack* a, std::size_t n) {
    auto sum = n < equation.size() ? slice.get(a[n]) : typename S::Complex{};
    for (std::size_t k = 0; k < 2; ++k) {
        if (const std::size_t source = n - 2 * k - 2; source < equation.size()) {
            sum = sum + slice.get(a[source]) * S::all(equation.stencil[source][k]);
        }
    }
    return sum;
}

/// Gives the Legendre coefficients of a derivative while those of the function pass, from the top.
template <class S>
struct Derivative {
    typename S::Complex operator()(const typename S::Complex& coefficient, std::size_t n) {
        const auto result = other_parity * S::all(static_cast<double>(2 * n + 1));
        same_parity = std::exchange(other_parity, same_parity + coefficient);
        return result;
    }

    typename S::Complex same_parity;
    typename S::Complex other_parity;
};

/// u = i (alpha v' - beta eta) / k^2,  w = i (beta v' + alpha eta) / k^2,
/// omega = (w' - i beta v, eta, i alpha v - u').
template <class S>
void expand(const S& slice, const Operators& operators, const std::array<double, 3>& laminar,
            const Pack* a, Triple* velocity, Triple* vorticity) {
    using Complex = typename S::Complex;
    const auto alpha = slice.alpha / (slice.k2 + slice.mean);
    const auto beta = slice.beta / (slice.k2 + slice.mean);
    Derivative<S> of_v, of_u, of_w;
    for (std::size_t n = operators.points; n-- > 0;) {
        Complex v = legendre_coefficient(slice, operators.v, a, n);
        for (std::size_t k = 0; k < 2 && n < 4; ++k) {
            v = v + slice.get(a[operators.v.size() + k]) * S::all(operators.liftings[k][n]);
        }
        const Complex eta =
            legendre_coefficient(slice, operators.eta, a + operators.eta_offset(), n);
        const Complex slope = of_v(v, n);
        Complex u = S::times_i(slope * alpha - eta * beta);
        Complex w = S::times_i(slope * beta + eta * alpha);
        u.re += slice.mean * (eta.re + (n < laminar.size() ? laminar[n] : 0));
        w.re += slice.mean * eta.im;
        slice.put(velocity[n][0], u);
        slice.put(velocity[n][1], v);
        slice.put(velocity[n][2], w);
        slice.put(vorticity[n][0], of_w(w, n) - S::times_i(v * slice.beta));
        slice.put(vorticity[n][1], eta * (1.0 - slice.mean));
        slice.put(vorticity[n][2], S::times_i(v * slice.alpha) - of_u(u, n));
    }
}

/// From the integrals of the force H against each P_n, those of
///   k^2 f H_y - i f' (alpha H_x + beta H_z)   and   i g (beta H_x - alpha H_z)
/// for the functions f of v and g of eta. Here f_n' = -(2n + 3) g_(n+1).
template <class S>
void test_force(const S& slice, const Operators& operators, const Triple* moments, Pack* load) {
    const auto moment = [&](std::size_t n, std::size_t c) { return slice.get(moments[n][c]); };
    for (std::size_t n = 0; n < operators.eta.size(); ++n) {
        const auto x = moment(n, 0) - moment(n + 2, 0);
        const auto z = moment(n, 2) - moment(n + 2, 2);
        slice.put(load[operators.eta_offset() + n],
                  S::times_i(x * slice.beta - z * slice.alpha) + (x + S::times_i(z)) * slice.mean);
        if (const std::size_t m = n - 1; m < operators.v.size()) {
            const auto [second, fourth] = operators.v.stencil[m];
            const auto y = moment(m, 1) + moment(m + 2, 1) * S::all(second) +
                           moment(m + 4, 1) * S::all(fourth);
            slice.put(load[m], y * slice.k2 + S::times_i(x * slice.alpha + z * slice.beta) *
                                                  S::all(static_cast<double>(2 * m + 3)));
        }
    }
}

template <class S>
auto entry(const S& slice, const BandRow& row, std::size_t band) {
    return row[0][band] + slice.k2 * (row[1][band] + slice.k2 * row[2][band]);
}

template <class S>
auto stiffness_times(const S& slice, const Equation& equation, const Pack* a, std::size_t n) {
    auto sum = slice.get(a[n]) * entry(slice, equation.stiffness[n], 0);
    for (std::size_t band = 1; band < 3; ++band) {
        if (const std::size_t before = n - 2 * band; before < equation.size()) {
            sum = sum + slice.get(a[before]) * entry(slice, equation.stiffness[n], band);
        }
        if (const std::size_t after = n + 2 * band; after < equation.size()) {
            sum = sum + slice.get(a[after]) * entry(slice, equation.stiffness[after], band);
        }
    }
    return sum;
}

/// Adds to a the solution of (mass + weight stiffness) change = right(n), by L D L^T. The matrix
/// changes with k^2 and the step, and is factored on the way: that is cheaper than reading factors.
/// The first function of the mean alone carries a flux. Holding it keeps the bulk velocity.
template <class S>
void add_solution(const S& slice, const Equation& equation, double weight, const auto& right,
                  Triple* work, Pack* a) {
    using Complex = typename S::Complex;
    struct Row {
        Complex solution;  // of L y = right
        typename S::Real near, inverse_pivot;
    };
    std::array<Row, 4> past{};  // the rows n - 1 to n - 4
    for (std::size_t n = 0; n < equation.size(); ++n) {
        const auto matrix = [&](std::size_t band) {
            return entry(slice, equation.mass[n], band) +
                   weight * entry(slice, equation.stiffness[n], band);
        };
        const auto reduced = matrix(1) - matrix(2) * past[1].near;
        const auto near = reduced * past[1].inverse_pivot;
        const auto far = matrix(2) * past[3].inverse_pivot;
        const auto pivot = matrix(0) - far * matrix(2) - near * reduced;
        const Row row{right(n) - past[1].solution * near - past[3].solution * far, near,
                      (n == 0 ? 1.0 - slice.mean : S::all(1)) / pivot};
        slice.put(work[n][0], row.solution * row.inverse_pivot);
        slice.put(work[n][1], {near, far});
        past = {row, past[0], past[1], past[2]};
    }
    for (std::size_t n = equation.size(); n-- > 0;) {
        Complex change = slice.get(work[n][0]);
        if (n + 2 < equation.size()) {
            change = change - slice.get(work[n + 2][0]) * slice.get(work[n + 2][1]).re;
        }
        if (n + 4 < equation.size()) {
            change = change - slice.get(work[n + 4][0]) * slice.get(work[n + 4][1]).im;
        }
        slice.put(work[n][0], change);
        slice.put(a[n], slice.get(a[n]) + change);
    }
}

}  // namespace

std::vector<BlockModes> group_modes(const std::vector<Mode>& modes) {
    std::vector<BlockModes> blocks(simd::padded(modes.size()) / block_size);
    for (std::size_t index = 0; index < blocks.size() * block_size; ++index) {
        const Mode& mode = modes[std::min(index, modes.size() - 1)];
        blocks[index / block_size].alpha[index % block_size] = mode.alpha;
        blocks[index / block_size].beta[index % block_size] = mode.beta;
    }
    blocks[0].mean[0] = 1;
    return blocks;
}

Columns::Columns(const Operators& operators, double reynolds, const std::array<double, 3>& laminar)
    : operators_(&operators),
      viscosity_(1 / reynolds),
      laminar_(laminar),
      first_(operators.points),
      second_(operators.points) {}

std::span<const Triple> Columns::velocity(const BlockModes& modes,
                                          std::span<const Pack> coefficients) {
    for_each_slice(modes, [&](const auto& slice) {
        expand(slice, *operators_, {}, coefficients.data(), first_.data(), second_.data());
    });
    return first_;
}

void Columns::to_nodes(const BlockModes& modes, std::span<const Pack> coefficients,
                       std::span<NodePair> nodes) {
    for_each_slice(modes, [&](const auto& slice) {
        expand(slice, *operators_, laminar_, coefficients.data(), first_.data(), second_.data());
        for (const auto& [source, field] : {std::pair{first_.data(), &NodePair::velocity},
                                            std::pair{second_.data(), &NodePair::vorticity}}) {
            for (std::size_t parity = 0; parity < 2; ++parity) {
                multiply(
                    slice, operators_->to_nodes[parity],
                    [from = source + parity](std::size_t n) -> auto& { return from[2 * n]; },
                    [&, to =
                     field ](std::size_t node) -> auto& { return (nodes[node].*to)[parity]; });
            }
        }
    });
}

std::span<const Triple> Columns::project(const BlockModes& modes, std::span<const NodePair> nodes,
                                         std::span<Pack> load) {
    for_each_slice(modes, [&](const auto& slice) {
        for (std::size_t parity = 0; parity < 2; ++parity) {
            multiply(
                slice, operators_->from_nodes[parity],
                [&](std::size_t node) -> auto& { return nodes[node].velocity[parity]; },
                [&](std::size_t n) -> auto& { return first_[2 * n + parity]; });
        }
        test_force(slice, *operators_, first_.data(), load.data());
    });
    return first_;
}

void Columns::advance(const BlockModes& modes, const Stage& stage, std::span<const Pack> load,
                      std::span<const Pack> previous_load, std::span<Pack> coefficients) {
    for_each_slice(modes, [&]<class S>(const S& slice) {
        for (const std::size_t offset : {std::size_t{0}, operators_->eta_offset()}) {
            const Equation& equation = offset == 0 ? operators_->v : operators_->eta;
            Pack* a = &coefficients[offset];
            const auto right = [&](std::size_t n) {
                return slice.get(load[offset + n]) * S::all(stage.length * stage.now) +
                       slice.get(previous_load[offset + n]) * S::all(stage.length * stage.before) -
                       stiffness_times(slice, equation, a, n) * S::all(stage.length * viscosity_);
            };
            add_solution(slice, equation, stage.length * viscosity_ / 2, right, first_.data(), a);
        }
    });
}

void Columns::respond_to_walls(const BlockModes& modes, const Stage& stage,
                               std::span<Pack> response) {
    std::ranges::fill(response, Pack{});
    const double weight = stage.length * viscosity_ / 2;
    for_each_slice(modes, [&]<class S>(const S& slice) {
        const auto right = [&](std::size_t n) -> typename S::Complex {
            if (n >= operators_->lifting_products.size()) {
                return {};
            }
            const auto [values, slopes] = operators_->lifting_products[n];
            const auto mass = slopes + slice.k2 * values;
            const auto stiffness = slice.k2 * (slopes + mass);
            return {mass - weight * stiffness, -mass - weight * stiffness};
        };
        add_solution(slice, operators_->v, weight, right, first_.data(), response.data());
    });
}

SWEEP_KERNELS_END

}  // namespace sweep::dns
