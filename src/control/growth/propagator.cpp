#include "propagator.hpp"

#include <array>
#include <cmath>
#include <vector>

#include "sweep/linalg/exponential.hpp"
#include "sweep/linalg/products.hpp"
#include "sweep/linalg/quadrature.hpp"
#include "sweep/linalg/random.hpp"
#include "sweep/linalg/simd.hpp"
#include "sweep/linalg/singular.hpp"

namespace sweep::control {
namespace {

/// A peak that is found with this error still has its time and its vectors right to first order.
constexpr double largest_doubt = 1e-3;

/// The gap between P and its chord over an interval of 32 ticks. Each probe is looked at after its
/// own number of ticks. Few binary digits keep the dense way cheap.
struct Chord {
    static constexpr int ticks = 32;
    static constexpr std::array<int, 4> stops = {8, 13, 18, 22};

    static double place_of(std::size_t k) { return static_cast<double>(stops[k]) / ticks; }

    /// From the values at the start, at a stop and at the end. A parabola has the same gap at each.
    template <class Value>
    static Value gap(double place, const Value& first, const Value& inner, const Value& last) {
        return (1 / (4 * place * (1 - place) * std::sqrt(stops.size()))) *
               (inner - (1 - place) * first - place * last);
    }

    /// For modes that start at `first` and change by these factors in a tick, times each probe.
    static arma::cx_mat gaps(const arma::cx_vec& first, const arma::cx_vec& factors,
                             const arma::cx_mat& probes) {
        static_assert(ticks == 32 && stops == std::array{8, 13, 18, 22});
        arma::cx_mat found(first.n_elem, stops.size(), arma::fill::none);
        linalg::simd::vectorised([&]<int Lanes>() {
            using Complex = linalg::simd::Complex<Lanes>;
            const Complex one = Complex::all(1);
            for (arma::uword j = 0; j < first.n_elem; j += Lanes) {
                const arma::uword left = first.n_elem - j;
                constexpr double gone = 1e-3;  // Its powers would be subnormal, and slow.
                const Complex start = Complex::at(&first[j], left);
                const Complex factor = Complex::at(&factors[j], left);
                const Complex z = factor * (factor.norm() < gone ? one.im : one.re);
                const Complex z2 = z * z;
                const Complex z4 = z2 * z2;
                const Complex z8 = z4 * z4;
                const Complex z16 = z8 * z8;
                const std::array inner = {z8, z8 * z4 * z, z16 * z2, z16 * z4 * z2};
#pragma GCC unroll 4
                for (std::size_t k = 0; k < inner.size(); ++k) {
                    (gap(place_of(k), one, inner[k], z16 * z16) * start *
                     Complex::at(&probes.at(j, k), left))
                        .put(&found.at(j, k), left);
                }
            }
        });
        return found;
    }
};

arma::cx_mat probes(arma::uword states) {
    return linalg::seeded_matrix(states, Chord::stops.size(), 2);
}

/// Good to a few per cent on [0, time], for modes up to that rate which die away from either end.
linalg::Quadrature graded_rule(double time, double fastest) {
    const linalg::Quadrature gauss = linalg::gauss_legendre(3);
    std::vector<double> edges{time / 2, 3 * time / 8, time / 4, time / 8};
    while (edges.back() * fastest > 2) {
        edges.push_back(edges.back() / 4);
    }
    edges.push_back(0);
    linalg::Quadrature rule;
    for (std::size_t k = 1; k < edges.size(); ++k) {
        const double half = (edges[k - 1] - edges[k]) / 2;
        const arma::vec nodes = edges[k] + half * (1 + gauss.nodes);
        rule.nodes = arma::join_cols(rule.nodes, nodes, time - nodes);
        rule.weights = arma::join_cols(rule.weights, half * gauss.weights, half * gauss.weights);
    }
    return rule;
}

/// Vectors in single precision, whose products are twice as fast, scaled to unit norm. Rows of
/// zeros let each start on a line of the cache, so that no load straddles two.
struct SingleVectors {
    struct alignas(64) Line {
        std::array<float, 2 * linalg::simd::max_lanes> parts;
    };

    explicit SingleVectors(const arma::cx_mat& vectors)
        : room(linalg::simd::padded(vectors.n_rows) / linalg::simd::max_lanes * vectors.n_cols),
          units(reinterpret_cast<arma::cx_float*>(room.data()),
                linalg::simd::padded(vectors.n_rows), vectors.n_cols, false, true),
          norms(vectors.n_cols) {
        for (arma::uword k = 0; k < vectors.n_cols; ++k) {
            norms[k] = std::sqrt(linalg::squared_norm(vectors.unsafe_col(k)));
            shorten(linalg::simd::parts(vectors.colptr(k)), 2 * vectors.n_rows,
                    norms[k] > 0 ? 1 / norms[k] : 0, linalg::simd::parts(units.colptr(k)));
        }
    }

    static void shorten(const double* from, std::size_t count, double scale, float* to) {
        // Adding and removing this rounds off the entries whose products would be subnormal, and
        // slow.
        constexpr double flush = 1e2;
        const auto scaled = [=](auto x) { return (x * scale + flush) - flush; };
        linalg::simd::vectorised([=]<int Lanes>() {
            std::size_t at = 0;
            for (; at + Lanes <= count; at += Lanes) {
                linalg::simd::store<Lanes / 2>(
                    to + at, __builtin_convertvector(scaled(linalg::simd::load<Lanes>(from + at)),
                                                     linalg::simd::Real<Lanes / 2, float>));
            }
            for (; at < count; ++at) {
                to[at] = static_cast<float>(scaled(from[at]));
            }
        });
    }

    std::vector<Line> room;
    arma::cx_fmat units;
    arma::vec norms;
};

class ModalPropagator final : public Propagator {
  public:
    ModalPropagator(linalg::Modes modes, Multiply multiply, arma::uword hidden_states)
        : Propagator(modes.values, hidden_states),
          multiply_(std::move(multiply)),
          modes_(without_hidden(std::move(modes))),
          log_sizes_(arma::log(modes_.conditions)),
          probes_(linalg::adjoint_product(modes_.left, probes(eigenvalues.n_elem))),
          single_right_(modes_.right),
          single_left_(modes_.left) {}

    [[nodiscard]] arma::cx_mat dynamics() const override {
        return multiply_(arma::eye<arma::cx_mat>(arma::size(modes_.right)));
    }
    [[nodiscard]] const linalg::Modes* modes() const override { return &modes_; }

    void set_time(double time) override {
        set(terms(time, eigenvalues[0].real() * time + negligible), false);
        time_unit_ = 1;
    }

    double set_rough_time(double time, double harmless, double bearable) override {
        const Terms kept = terms(time, std::log(harmless / few_terms));
        set(kept, rounding(kept.square) < std::min(bearable, largest_rounding));
        time_unit_ = time;
        return kept.dropped + (is_single_ ? rounding(kept.square) : 0);
    }

    void apply(const arma::cx_vec& in, arma::cx_vec& out) override {
        multiply(factors_, in, out, false);
    }

    void apply_adjoint(const arma::cx_vec& in, arma::cx_vec& out) override {
        multiply(conjugates_, in, out, true);
    }

    arma::cx_vec rate(const arma::cx_vec& in) override {
        arma::cx_vec out;
        multiply(factors_ % eigenvalues.head(factors_.n_elem) * time_unit_, in, out, false);
        return out * (1 / time_unit_);
    }

    double bend(double from, double to, double frequency, double harmless) override {
        const Terms kept = terms(from, std::log(harmless / few_terms));
        const arma::cx_vec& first = kept.factors;
        const arma::cx_mat gaps = Chord::gaps(
            first,
            linalg::exponentials(eigenvalues.head(first.n_elem) - arma::cx_double(0, frequency),
                                 (to - from) / Chord::ticks),
            probes_);
        // Rounding can only add to the estimate.
        const arma::cx_mat weights =
            linalg::scale_rows(single_right_.norms.head(first.n_elem), gaps);
        const arma::cx_mat states =
            rounding(linalg::squared_norm(weights)) < std::min(10 * harmless, largest_rounding)
                ? linalg::leading_product(single_right_.units, weights)
                : linalg::leading_product(modes_.right, gaps);
        return std::sqrt(linalg::squared_norm(states));
    }

    [[nodiscard]] bool stays_below(double level, double time) const override {
        if (eigenvalues[0].real() > 0) {
            return false;
        }
        for (arma::uword k = 0; k < eigenvalues.n_elem && level > 0; ++k) {
            level -= std::exp(log_sizes_[k] + eigenvalues[k].real() * time);
        }
        return level > 0;
    }

    // The response x(s) leaves the residual A x - dx/ds, and starts a little off. Each of these
    // reaches the end along the adjoint response y(s) = P(time - s)* x(time).
    [[nodiscard]] double correction(const arma::cx_vec& initial, double time) const override {
        if (hidden > 0) {
            return arma::datum::nan;
        }
        const linalg::Quadrature rule = graded_rule(time, arma::abs(eigenvalues).max());
        const arma::cx_vec start = modes_.left.t() * initial;
        const arma::cx_vec end = modes_.right * (linalg::exponentials(eigenvalues, time) % start);
        const arma::cx_vec dual = modes_.right.t() * end;
        arma::cx_mat forward(start.n_elem, rule.nodes.n_elem);
        arma::cx_mat backward(arma::size(forward));
        for (arma::uword k = 0; k < rule.nodes.n_elem; ++k) {
            const auto flushed = [&](double at) -> arma::cx_vec {
                return linalg::exponentials(eigenvalues, at).clean(1e-100);
            };
            forward.col(k) = flushed(rule.nodes(k)) % start;
            backward.col(k) = rule.weights(k) * arma::conj(flushed(time - rule.nodes(k))) % dual;
        }
        const arma::cx_mat residuals =
            multiply_(modes_.right * forward) - modes_.right * (forward.each_col() % eigenvalues);
        const arma::cx_vec first =
            modes_.left * (arma::conj(linalg::exponentials(eigenvalues, time)) % dual);
        const arma::cx_double error = arma::cdot(arma::cx_mat(modes_.left * backward), residuals) +
                                      arma::cdot(first, initial - modes_.right * start);
        return 2 * error.real() / linalg::squared_norm(end);
    }

  private:
    /// A mode that adds less than e^-22 = 3e-10 of the slowest one is left out.
    static constexpr double negligible = -22;
    /// The modes that are left out fall so fast that they add up to about so many of the largest.
    static constexpr double few_terms = 4;
    /// With more, the squares of the entries might overflow in single precision.
    static constexpr double largest_rounding = 1e8;

    struct Terms {
        arma::cx_vec factors;  // exp(lambda t), up to the last mode that is kept
        double dropped = 0;    // the sum of the norms of the others
        double square = 0;     // the sum of the squared norms of those that are kept
    };

    /// Of a sum in single precision, from the squares of its terms, whose errors are independent.
    [[nodiscard]] static double rounding(double square) {
        return 2 * std::numeric_limits<float>::epsilon() * std::sqrt(square);
    }

    [[nodiscard]] linalg::Modes without_hidden(linalg::Modes modes) const {
        if (hidden == 0) {
            return modes;
        }
        hide(modes.right);
        hide(modes.left);
        return {std::move(modes.values), std::move(modes.right), std::move(modes.left)};
    }

    /// Keeps the modes up to the last whose norm at that time has a logarithm above `least`.
    [[nodiscard]] Terms terms(double time, double least) const {
        constexpr double unseen = 6;  // below `least`
        const auto size = [&](arma::uword k) {
            return log_sizes_[k] + eigenvalues[k].real() * time;
        };
        Terms kept;
        arma::uword count = log_sizes_.n_elem;
        for (; count > 1 && !(size(count - 1) > least); --count) {
            kept.dropped += size(count - 1) > least - unseen ? std::exp(size(count - 1)) : 0;
        }
        kept.factors = linalg::exponentials(eigenvalues.head(count), time);
        for (arma::uword k = 0; k < count; ++k) {
            kept.factors[k] = size(k) > least + negligible ? kept.factors[k] : 0;
            kept.square += std::norm(modes_.conditions[k] * kept.factors[k]);
        }
        return kept;
    }

    void set(const Terms& kept, bool is_single) {
        is_single_ = is_single;
        factors_ = kept.factors;
        for (arma::uword k = 0; is_single && k < factors_.n_elem; ++k) {
            factors_[k] *= modes_.conditions[k];
        }
        conjugates_ = arma::conj(factors_);
    }

    void multiply(const arma::cx_vec& factors, const arma::cx_vec& in, arma::cx_vec& out,
                  bool adjoint) const {
        const auto apply = [&](const auto& right, const auto& left) {
            linalg::apply_factored(adjoint ? left : right, factors, adjoint ? right : left, in, out,
                                   adjoint);
        };
        if (is_single_) {
            apply(single_right_.units, single_left_.units);
        } else {
            apply(modes_.right, modes_.left);
        }
    }

    Multiply multiply_;
    linalg::Modes modes_;
    arma::vec log_sizes_;  // of the projectors onto the modes
    arma::cx_mat probes_;  // in the modal basis
    SingleVectors single_right_;
    SingleVectors single_left_;
    bool is_single_ = false;
    double time_unit_ = 1;  // in which the rates fit single precision
    arma::cx_vec factors_;
    arma::cx_vec conjugates_;
};

class DensePropagator final : public Propagator {
  public:
    DensePropagator(linalg::Exponential exponential, arma::cx_vec values, arma::uword hidden_states,
                    double step)
        : Propagator(std::move(values), hidden_states, step),
          exponential_(std::move(exponential)),
          probes_(shown(probes(eigenvalues.n_elem))) {}

    [[nodiscard]] arma::cx_mat dynamics() const override { return exponential_.dynamics(); }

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

    double bend(double from, double to, double frequency, double /*harmless*/) override {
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

std::unique_ptr<Propagator> modal_propagator(
    linalg::Modes modes, Multiply multiply, arma::uword hidden,
    std::function<std::unique_ptr<Propagator>()> successor) {
    // The propagator's error has stayed within a few times the resolvent's.
    const double doubt = 4 * linalg::resolvent_error(modes, multiply);
    if (!(doubt <= largest_doubt)) {
        return successor();
    }
    auto modal = std::make_unique<ModalPropagator>(std::move(modes), std::move(multiply), hidden);
    modal->doubt = doubt;
    modal->successor = std::move(successor);
    return modal;
}

std::unique_ptr<Propagator> dense_propagator(const arma::cx_mat& dynamics, arma::cx_vec eigenvalues,
                                             arma::uword hidden) {
    return std::make_unique<DensePropagator>(linalg::Exponential(dynamics), std::move(eigenvalues),
                                             hidden, 0);
}

std::unique_ptr<Propagator> make_propagator(const arma::cx_mat& dynamics, arma::uword hidden,
                                            double sample_time) {
    if (sample_time > 0) {
        linalg::Exponential powers(dynamics, sample_time);
        arma::cx_vec values = powers.eigenvalues();
        return std::make_unique<DensePropagator>(std::move(powers), std::move(values), hidden,
                                                 sample_time);
    }
    linalg::Modes modes = linalg::modes(dynamics);
    const arma::cx_vec values = modes.values;
    const auto A = std::make_shared<const arma::cx_mat>(dynamics);
    return modal_propagator(
        std::move(modes), [A](const arma::cx_mat& x) -> arma::cx_mat { return *A * x; }, hidden,
        [A, hidden, values] { return dense_propagator(*A, values, hidden); });
}

}  // namespace sweep::control
