#include "resolvent.hpp"

#include <array>

#include "dense_loop.hpp"
#include "sweep/linalg/lyapunov.hpp"

namespace sweep::control {
namespace {

/// Phi loses a few more digits than the resolvent, and a cost needs five.
constexpr double sampling_tolerance = 1e-8;

namespace simd = linalg::simd;

/// Sets an entry at all nodes to the sum over the modes k of  factors(k) p_k + conj(factors(k)
/// q_k). That is  Re f (p + conj q) + i Im f (p - conj q):  four real products for each mode.
template <int Lanes, std::size_t Width>
void sum_modes(const NodeTable& factors, const arma::cx_mat& residues, std::size_t first,
               NodeBlock* entry) {
    constexpr std::size_t parts = simd::max_lanes / Lanes;
    std::array<simd::Complex<Lanes>, Width> sums{};
    const auto place = [&](std::size_t slot) {
        return typename AcrossNodes<Lanes>::Place{(first + slot) / parts,
                                                  (first + slot) % parts * Lanes};
    };
    for (std::size_t k = 0; k < factors.rows(); ++k) {
        const arma::cx_double even = residues.at(0, k);
        const arma::cx_double odd = residues.at(1, k);
#pragma GCC unroll 4
        for (std::size_t slot = 0; slot < Width; ++slot) {
            const simd::Complex<Lanes> f = place(slot)(factors(k));
            sums[slot].re = sums[slot].re + f.re * even.real() - f.im * odd.imag();
            sums[slot].im = sums[slot].im + f.re * even.imag() + f.im * odd.real();
        }
    }
#pragma GCC unroll 4
    for (std::size_t slot = 0; slot < Width; ++slot) {
        place(slot).put(entry, sums[slot]);
    }
}

void sum_modes(const NodeTable& factors, const arma::cx_mat& residues, NodeBlock* entry) {
    simd::vectorised([&]<int Lanes>() {
        const std::size_t slots = factors.panels() * (simd::max_lanes / Lanes);
        std::size_t slot = 0;
        for (; slot + 4 <= slots; slot += 4) {
            sum_modes<Lanes, 4>(factors, residues, slot, entry);
        }
        for (; slot < slots; ++slot) {
            sum_modes<Lanes, 1>(factors, residues, slot, entry);
        }
    });
}

}  // namespace

ReferenceLoop::ReferenceLoop(const Plant& plant, const arma::cx_mat& gain) {
    const arma::cx_mat closed =
        plant.dynamics + linalg::product_with_exact_zeros(plant.inputs, gain);
    form = linalg::schur_form(closed);
    covariance = shifted_covariance(plant, 0);
    modes = linalg::modes(form);
    const auto multiply = [&](const arma::cx_mat& x) -> arma::cx_mat { return closed * x; };
    if (linalg::resolvent_error(*modes, multiply) > sampling_tolerance) {
        modes.reset();
    }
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
      rows_(rows * loop.form.right()),
      inputs_(loop.form.left().t() * plant.inputs),
      spread_(shift == 0 ? arma::cx_mat(loop.covariance * rows_.t())
                         : loop.shifted_covariance(plant, shift) * rows_.t()) {
    if (loop.modes) {
        rows_ = rows * loop.modes->right;
        inputs_ = loop.modes->left.t() * plant.inputs;
        spread_ = loop.modes->left.t() * (loop.form.right() * spread_);
    }
}

NodeSamples ResolventSampler::sample(const arma::vec& frequencies, const arma::vec& weights) const {
    const std::size_t panels = frequencies.n_elem / simd::max_lanes;
    NodeSamples samples;
    samples.psi.zeros(rows_.n_rows, inputs_.n_cols, panels);
    samples.phi.zeros(NodeSamples::lower(rows_.n_rows, 0), 1, panels);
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
    factors.zeros(poles.n_elem, 1, samples.psi.panels());
    centred.zeros(poles.n_elem, 1, samples.psi.panels());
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
    const arma::cx_mat outputs = rows_.st();
    arma::cx_mat residues(2, poles.n_elem);
    for (arma::uword a = 0; a < rows_.n_rows; ++a) {
        for (arma::uword j = 0; j < inputs_.n_cols; ++j) {
            for (arma::uword k = 0; k < poles.n_elem; ++k) {
                residues.at(0, k) = residues.at(1, k) = outputs.at(k, a) * inputs_.at(k, j);
            }
            sum_modes(factors, residues, samples.psi(a, j));
        }
        for (arma::uword b = 0; b <= a; ++b) {
            for (arma::uword k = 0; k < poles.n_elem; ++k) {
                const arma::cx_double direct = outputs.at(k, a) * spread_.at(k, b);
                const arma::cx_double mirrored = std::conj(outputs.at(k, b) * spread_.at(k, a));
                residues.at(0, k) = direct + mirrored;
                residues.at(1, k) = direct - mirrored;
            }
            sum_modes(centred, residues, samples.phi(NodeSamples::lower(a, b)));
        }
    }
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
