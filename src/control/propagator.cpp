#include "propagator.hpp"

#include <array>
#include <cmath>

#include "sweep/linalg/exponential.hpp"
#include "sweep/linalg/products.hpp"
#include "sweep/linalg/random.hpp"

namespace sweep::control {
namespace {

/// The propagator's error has stayed within a few times the resolvent's, and growth needs 1e-6.
constexpr double modal_tolerance = 1e-7;

/// The gap between P and its chord over an interval of 32 ticks. Each probe is looked at after its
/// own number of ticks. Few binary digits keep the dense way cheap.
struct Chord {
    static constexpr int ticks = 32;
    static constexpr std::array<int, 4> stops = {8, 13, 18, 22};

    static double place_of(std::size_t k) { return static_cast<double>(stops[k]) / ticks; }

    /// From the values at the start, at a stop and at the end. A parabola has the same gap at each.
    template <class Value>
    static Value gap(double place, const Value& first, const Value& inner, const Value& last) {
        return (inner - (1 - place) * first - place * last) *
               (1 / (4 * place * (1 - place) * std::sqrt(stops.size())));
    }
};

arma::cx_mat probes(arma::uword states) {
    return linalg::seeded_matrix(states, Chord::stops.size(), 2);
}

arma::cx_double exponential(arma::cx_double z) { return std::polar(std::exp(z.real()), z.imag()); }

class ModalPropagator final : public Propagator {
  public:
    ModalPropagator(linalg::Modes modes, arma::uword hidden_states)
        : Propagator(modes.values, hidden_states),
          modes_(without_hidden(std::move(modes))),
          log_sizes_(arma::log(modes_.conditions)),
          probes_(modes_.left.t() * probes(eigenvalues.n_elem)) {}

    void set_time(double time) override {
        factors_ = factors(time);
        conjugates_ = arma::conj(factors_);
    }

    void apply(const arma::cx_vec& in, arma::cx_vec& out) override {
        linalg::apply_factored(modes_.right, factors_, modes_.left, in, out, false);
    }

    void apply_adjoint(const arma::cx_vec& in, arma::cx_vec& out) override {
        linalg::apply_factored(modes_.left, conjugates_, modes_.right, in, out, true);
    }

    arma::cx_vec rate(const arma::cx_vec& in) override {
        arma::cx_vec out;
        linalg::apply_factored(modes_.right, factors_ % eigenvalues.head(factors_.n_elem),
                               modes_.left, in, out, false);
        return out;
    }

    double bend(double from, double to, double frequency) override {
        const arma::cx_vec first = factors(from);
        const double tick = (to - from) / Chord::ticks;
        arma::cx_mat gaps(first.n_elem, Chord::stops.size(), arma::fill::none);
        static_assert(Chord::ticks == 32 && Chord::stops == std::array{8, 13, 18, 22});
        for (arma::uword j = 0; j < first.n_elem; ++j) {
            const auto exponent = (eigenvalues[j] - arma::cx_double(0, frequency)) * tick;
            const bool gone = first[j] == 0.0 || exponent.real() * Chord::stops[0] < negligible;
            const auto z = gone ? 0 : exponential(exponent);
            const auto z2 = z * z;
            const auto z4 = z2 * z2;
            const auto z8 = z4 * z4;
            const auto z16 = z8 * z8;
            const std::array inner = {z8, z8 * z4 * z, z16 * z2, z16 * z4 * z2};
            for (std::size_t k = 0; k < inner.size(); ++k) {
                gaps.at(j, k) =
                    Chord::gap<arma::cx_double>(Chord::place_of(k), 1, inner[k], z16 * z16) *
                    first[j] * probes_.at(j, k);
            }
        }
        const arma::cx_mat states = linalg::leading_product(modes_.right, gaps);
        return std::sqrt(arma::cdot(states, states).real());
    }

    [[nodiscard]] double bound_from(double time) const override {
        return eigenvalues[0].real() > 0
                   ? arma::datum::inf
                   : arma::accu(arma::exp(log_sizes_ + arma::real(eigenvalues) * time));
    }

  private:
    /// A mode that adds less than e^-22 = 3e-10 of the slowest one is left out.
    static constexpr double negligible = -22;

    [[nodiscard]] linalg::Modes without_hidden(linalg::Modes modes) const {
        if (hidden == 0) {
            return modes;
        }
        hide(modes.right);
        hide(modes.left);
        return {std::move(modes.values), std::move(modes.right), std::move(modes.left)};
    }

    [[nodiscard]] bool matters(arma::uword k, double time) const {
        return log_sizes_[k] + (eigenvalues[k].real() - eigenvalues[0].real()) * time > negligible;
    }

    /// exp(lambda t) for the modes up to the last that matters.
    [[nodiscard]] arma::cx_vec factors(double time) const {
        arma::uword count = eigenvalues.n_elem;
        while (count > 1 && !matters(count - 1, time)) {
            --count;
        }
        arma::cx_vec result(count, arma::fill::zeros);
        for (arma::uword k = 0; k < count; ++k) {
            if (matters(k, time)) {
                result[k] = exponential(eigenvalues[k] * time);
            }
        }
        return result;
    }

    linalg::Modes modes_;
    arma::vec log_sizes_;  // of the projectors onto the modes
    arma::cx_mat probes_;  // in the modal basis
    arma::cx_vec factors_;
    arma::cx_vec conjugates_;
};

class DensePropagator final : public Propagator {
  public:
    DensePropagator(const arma::cx_mat& dynamics, arma::cx_vec values, arma::uword hidden_states,
                    double step)
        : Propagator(std::move(values), hidden_states, step),
          exponential_(dynamics, step),
          probes_(shown(probes(dynamics.n_rows))) {}

    void set_time(double time) override { time_ = time; }

    void apply(const arma::cx_vec& in, arma::cx_vec& out) override {
        out = shown(exponential_.apply(time_, shown(in)));
    }

    void apply_adjoint(const arma::cx_vec& in, arma::cx_vec& out) override {
        out = shown(exponential_.apply_adjoint(time_, shown(in)));
    }

    arma::cx_vec rate(const arma::cx_vec& in) override {
        return shown(exponential_.apply(time_, exponential_.dynamics() * shown(in)));
    }

    double bend(double from, double to, double frequency) override {
        constexpr double few_steps = 8.5;  // too few for the stops, so they are all looked at
        const double span = to - from;
        if (span < few_steps * sample_time) {
            return span < 1.5 * sample_time ? 0 : arma::datum::inf;
        }
        const arma::cx_mat first = exponential_.apply(from, probes_);
        const auto after = [&](double time, const arma::cx_vec& start) -> arma::cx_vec {
            return std::polar(1.0, -frequency * time) * exponential_.apply(time, start);
        };
        arma::cx_mat gaps(arma::size(first));
        for (std::size_t k = 0; k < Chord::stops.size(); ++k) {
            double time = span * Chord::place_of(k);
            if (sample_time > 0) {  // Odd steps too, for a mode that alternates.
                time =
                    sample_time * (2 * std::floor(time / sample_time / 2) + (k % 2 == 0 ? 0 : 1));
            }
            gaps.col(k) = Chord::gap<arma::cx_vec>(
                time / span, first.col(k), after(time, first.col(k)), after(span, first.col(k)));
        }
        return arma::norm(shown(gaps), "fro");
    }

    [[nodiscard]] double bound_from(double /*time*/) const override { return arma::datum::inf; }

  private:
    [[nodiscard]] arma::cx_mat shown(arma::cx_mat states) const {
        hide(states);
        return states;
    }

    linalg::Exponential exponential_;
    arma::cx_mat probes_;
    double time_ = 0;
};

}  // namespace

std::unique_ptr<Propagator> modal_propagator(linalg::Modes modes, const Multiply& multiply,
                                             arma::uword hidden) {
    const double error = linalg::resolvent_error(modes, multiply);
    if (!(error <= modal_tolerance)) {
        return nullptr;
    }
    return std::make_unique<ModalPropagator>(std::move(modes), hidden);
}

std::unique_ptr<Propagator> dense_propagator(const arma::cx_mat& dynamics, arma::cx_vec eigenvalues,
                                             arma::uword hidden, double sample_time) {
    return std::make_unique<DensePropagator>(dynamics, std::move(eigenvalues), hidden, sample_time);
}

std::unique_ptr<Propagator> make_propagator(const arma::cx_mat& dynamics, arma::uword hidden,
                                            double sample_time) {
    const linalg::Schur form = linalg::schur_form(dynamics);
    if (sample_time > 0) {
        return dense_propagator(dynamics, form.triangular.diag(), hidden, sample_time);
    }
    std::unique_ptr<Propagator> modal = modal_propagator(
        linalg::modes(form), [&](const arma::cx_mat& x) -> arma::cx_mat { return dynamics * x; },
        hidden);
    return modal ? std::move(modal) : dense_propagator(dynamics, form.triangular.diag(), hidden);
}

}  // namespace sweep::control
