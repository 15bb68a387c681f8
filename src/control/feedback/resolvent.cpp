#include "resolvent.hpp"

#include <array>

#include "dense_loop.hpp"
#include "sweep/linalg/lyapunov.hpp"

namespace sweep::control {
namespace {

/// Phi loses a few more digits than the resolvent, and a cost needs five.
constexpr double sampling_tolerance = 1e-8;

namespace simd = linalg::simd;

SWEEP_KERNELS_BEGIN

/// Sets entries at all nodes to sums over the modes k of  factors(k) p_k + conj(factors(k) q_k).
/// That is  Re f (p + conj q) + i Im f (p - conj q):  four real products for each mode. Several
/// entries share each pass over the factors.
class ModeSums {
  public:
    using Pair = simd::Complex<2>;

    explicit ModeSums(const NodeTable& factors)
        : factors_(&factors), residues_(simd::padded(factors.rows()), 4 * together) {}

    /// residues(k) gives p + conj q and p - conj q of the modes k and k + 1.
    template <class Residues>
    void add(NodeBlock* entry, const Residues& residues) {
        const std::size_t first = 4 * count_;
        for (std::size_t k = 0; k < factors_->rows(); k += 2) {
            const auto [even, odd] = residues(k);
            even.put(&residues_.at(k, first), &residues_.at(k, first + 1));
            odd.put(&residues_.at(k, first + 2), &residues_.at(k, first + 3));
        }
        entries_[count_++] = entry;
        if (count_ == together) {
            finish();
        }
    }

    void finish() {
        simd::vectorised([&]<int Lanes>() {
            constexpr std::size_t width = Lanes == 8 ? 2 : 1;  // The sums fill the registers.
            const std::size_t slots =
                count_ > 0 ? factors_->panels() * (simd::max_lanes / Lanes) : 0;
            for (std::size_t slot = 0; slot < slots; slot += width) {
                sum<Lanes, width>(slot, slots - 1);
            }
        });
        count_ = 0;
    }

  private:
    static constexpr std::size_t together = 4;

    template <int Lanes, std::size_t Width>
    void sum(std::size_t first, std::size_t last) const {
        constexpr std::size_t parts = simd::max_lanes / Lanes;
        std::array<typename AcrossNodes<Lanes>::Place, Width> places{};
        for (std::size_t j = 0; j < Width; ++j) {
            const std::size_t slot = std::min(first + j, last);
            places[j] = {slot / parts, slot % parts * Lanes};
        }
        std::array<simd::Complex<Lanes>, together * Width> sums{};
        for (std::size_t k = 0; k < factors_->rows(); ++k) {
#pragma GCC unroll 8
            for (std::size_t j = 0; j < sums.size(); ++j) {
                const simd::Complex<Lanes> f = places[j % Width]((*factors_)(k));
                const auto part = [&](std::size_t index) {
                    return residues_.at(k, 4 * (j / Width) + index);
                };
                sums[j].re = sums[j].re + f.re * part(0) - f.im * part(3);
                sums[j].im = sums[j].im + f.re * part(1) + f.im * part(2);
            }
        }
#pragma GCC unroll 8
        for (std::size_t j = 0; j < sums.size(); ++j) {
            if (j / Width < count_) {
                places[j % Width].put(entries_[j / Width], sums[j]);
            }
        }
    }

    const NodeTable* factors_;
    arma::mat residues_;  // four columns for each entry
    std::array<NodeBlock*, together> entries_{};
    std::size_t count_ = 0;
};

SWEEP_KERNELS_END

/// The columns of a matrix, two entries at a time.
class InPairs {
  public:
    explicit InPairs(const arma::cx_mat& matrix)
        : re_(arma::real(matrix)), im_(arma::imag(matrix)) {
        re_.resize(simd::padded(matrix.n_rows), matrix.n_cols);
        im_.resize(arma::size(re_));
    }

    [[nodiscard]] ModeSums::Pair operator()(std::size_t row, std::size_t column) const {
        return ModeSums::Pair::at(&re_.at(row, column), &im_.at(row, column));
    }

  private:
    arma::mat re_;
    arma::mat im_;
};

}  // namespace

ReferenceLoop::ReferenceLoop(const Plant& plant, const arma::cx_mat& gain) {
    const arma::cx_mat closed =
        plant.dynamics + linalg::product_with_exact_zeros(plant.inputs, gain);
    form = linalg::schur_form(closed);
    basis = form.right();
    covariance = shifted_covariance(plant, 0);
    modes = linalg::modes(form);
    const auto multiply = [&](const arma::cx_mat& x) -> arma::cx_mat { return closed * x; };
    if (linalg::resolvent_error(*modes, multiply) > sampling_tolerance) {
        modes.reset();
    }
    inputs = (modes ? modes->left : form.left()).t() * plant.inputs;
}

arma::cx_mat ReferenceLoop::shifted_covariance(const Plant& plant, double shift) const {
    arma::cx_mat shifted = form.triangular;
    shifted.diag() -= shift;
    return linalg::solve_triangular_lyapunov(shifted, initial_covariance(plant, form),
                                             plant.sample_time);
}

ResolventSampler::ResolventSampler(const Plant& plant, const ReferenceLoop& loop,
                                   const arma::cx_mat& rows, double shift)
    : loop_(&loop),
      shift_(shift),
      rows_(rows * loop.basis),
      inputs_(loop.inputs),
      spread_(shift == 0 ? arma::cx_mat(loop.covariance * rows_.t())
                         : loop.shifted_covariance(plant, shift) * rows_.t()) {
    if (loop.modes) {
        rows_ = rows * loop.modes->right;
        spread_ = loop.modes->left.t() * (loop.basis * spread_);
    }
}

NodeSamples ResolventSampler::sample(const arma::vec& frequencies, const arma::vec& weights) const {
    const std::size_t panels = frequencies.n_elem / simd::max_lanes;
    NodeSamples samples;
    samples.psi.set_size(rows_.n_rows, inputs_.n_cols, panels);
    samples.phi.set_size(NodeSamples::lower(rows_.n_rows, 0), 1, panels);
    if (loop_->modes) {
        sample_by_modes(loop_->modes->values, frequencies, weights, samples);
    } else {
        sample_by_solves(frequencies, weights, samples);
    }
    return samples;
}

void ResolventSampler::sample_by_modes(const arma::cx_vec& poles, const arma::vec& frequencies,
                                       const arma::vec& weights, NodeSamples& samples) const {
    // An imaginary constant in all factors 1 / (s - pole) cancels from Phi. Taking out the one that
    // they all tend to keeps the slow modes, which make H large, from cancelling in rounded sums.
    NodeTable factors;
    NodeTable centred;
    factors.set_size(poles.n_elem, 1, samples.psi.panels());
    centred.set_size(poles.n_elem, 1, samples.psi.panels());
    const double slow = std::norm(poles[0] - shift_);
    simd::vectorised([&]<int Lanes>() {
        using Complex = simd::Complex<Lanes>;
        for (arma::uword k = 0; k < poles.n_elem; ++k) {
            const Complex pole = Complex::all(poles[k] - shift_);
            AcrossNodes<Lanes>{factors.panels()}.each([&](auto at) {
                const std::size_t node = at.panel * simd::max_lanes + at.lane;
                const auto omega = simd::load<Lanes>(&frequencies[node]);
                const Complex factor = (Complex{{}, omega} - pole).inverse();
                const Complex gap{slow + omega * pole.im, -omega * pole.re};  // slow - i omega pole
                at.put(factors(k), factor);
                at.put(centred(k),
                       factor * gap * (simd::load<Lanes>(&weights[node]) / (omega * omega + slow)));
            });
        }
    });
    const InPairs outputs(rows_.st());
    const InPairs inputs(inputs_);
    const InPairs spread(spread_);
    ModeSums psi(factors);
    ModeSums phi(centred);
    for (arma::uword a = 0; a < rows_.n_rows; ++a) {
        for (arma::uword j = 0; j < inputs_.n_cols; ++j) {
            psi.add(samples.psi(a, j), [&](std::size_t k) {
                const ModeSums::Pair residue = outputs(k, a) * inputs(k, j);
                return std::pair(residue, residue);
            });
        }
        for (arma::uword b = 0; b <= a; ++b) {
            phi.add(samples.phi(NodeSamples::lower(a, b)), [&](std::size_t k) {
                const ModeSums::Pair direct = outputs(k, a) * spread(k, b);
                const ModeSums::Pair mirrored = (outputs(k, b) * spread(k, a)).conj();
                return std::pair(direct + mirrored, direct - mirrored);
            });
        }
    }
    psi.finish();
    phi.finish();
}

void ResolventSampler::sample_by_solves(const arma::vec& frequencies, const arma::vec& weights,
                                        NodeSamples& samples) const {
    // Here too the part i / omega of G is left out at high frequencies: G = (I + T G) / s.
    const arma::cx_mat& T = loop_->form.triangular;
    const arma::uword m = inputs_.n_cols;
    const arma::cx_mat sides = arma::join_rows(inputs_, spread_);
    const arma::cx_mat rates = rows_ * T - shift_ * rows_;
    const double slow = arma::abs(T.diag() - shift_).min();
    for (arma::uword node = 0; node < frequencies.n_elem; ++node) {
        const double omega = frequencies[node];
        const arma::cx_mat solved = linalg::solve_shifted(T, {shift_, omega}, sides);
        const arma::cx_mat psi = rows_ * solved.head_cols(m);
        const arma::cx_mat half =
            (std::abs(omega) > slow ? arma::cx_mat(rates / arma::cx_double(0, omega)) : rows_) *
            solved.tail_cols(rows_.n_rows);
        const std::size_t panel = node / simd::max_lanes;
        const std::size_t lane = node % simd::max_lanes;
        for (arma::uword a = 0; a < rows_.n_rows; ++a) {
            for (arma::uword j = 0; j < m; ++j) {
                samples.psi(a, j)[panel].set(lane, psi(a, j));
            }
            for (arma::uword b = 0; b <= a; ++b) {
                samples.phi(NodeSamples::lower(a, b))[panel].set(
                    lane, weights[node] * (half(a, b) + std::conj(half(b, a))));
            }
        }
    }
}

}  // namespace sweep::control
