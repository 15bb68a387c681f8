// With A = V T W*, the resolvent is V (s - T)^-1 W*. T is diagonal where the modes are sound, and
// else triangular. Its norm is taken at frequencies that are closer the nearer a pole is, and each
// high summit among those is refined. In the modes, the Frobenius norm is a cheap bound that spares
// most of those frequencies.

#include "sweep/control/forcing.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "sweep/control/delay.hpp"
#include "sweep/linalg/lanczos.hpp"
#include "sweep/linalg/lyapunov.hpp"
#include "sweep/linalg/products.hpp"
#include "sweep/linalg/random.hpp"

namespace sweep::control {
namespace {

/// The step between frequencies, over the distance to the nearest pole. A peak of one pole is then
/// at most 6% above its nodes, and one of fifteen together 2.5 times.
constexpr double node_spacing = 0.5;
constexpr double candidate_share = 0.4;
/// The scan ends at this multiple of the fastest pole.
constexpr double scan_reach = 10;
/// Of a norm at a node, and of one near a summit.
constexpr double node_tolerance = 2e-2;
constexpr double fine_tolerance = 1e-5;
/// Sums over the modes may lose so much to cancellation.
constexpr double bearable_rounding = 1e-4;
/// A curve shows the gain down to this share of its peak.
constexpr double shown_share = 1e-4;

class Resolvent final : public linalg::Operator {
  public:
    Resolvent(const Response& loop, arma::uword forced) : step_(loop.sample_time()) {
        const arma::uword shown = loop.eigenvalues().n_elem - loop.hidden();
        if (const linalg::Modes* modes = loop.sound_modes()) {
            values_ = modes->values;
            set_vectors(modes->right.head_rows(shown), modes->left.head_rows(forced));
            products_ = (left_.t() * left_) % (right_.t() * right_).st();
            const arma::cx_mat terms = products_ / pair_decays();
            variance_ = arma::accu(terms).real();
            if (arma::datum::eps * arma::norm(terms, "fro") < bearable_rounding * variance_) {
                return;
            }
            products_.reset();
        }
        const linalg::Schur form = linalg::schur_form(loop.dynamics());
        triangular_ = form.triangular;
        values_ = triangular_.diag();
        set_vectors(form.right().head_rows(shown), form.left().head_rows(forced));
        variance_ = arma::cdot(right_, right_ * linalg::solve_triangular_lyapunov(
                                                    triangular_, left_.t() * left_, step_))
                        .real();
    }

    /// Under unit intensity in each forced state.
    [[nodiscard]] double variance() const { return variance_; }

    [[nodiscard]] arma::vec nodes() const {
        const double end = step_ > 0 ? (std::numbers::pi + 2 * node_spacing) / step_
                                     : scan_reach * arma::abs(values_).max();
        std::vector<double> list{-end};
        while (list.back() < end) {
            const arma::cx_double s = point(list.back());
            double nearest = step_ > 0 ? 1 : arma::datum::inf;
            for (const arma::cx_double value : values_) {
                nearest = std::min(nearest, std::norm(s - value));
            }
            const double spacing = node_spacing * std::sqrt(nearest) / (step_ > 0 ? step_ : 1);
            list.push_back(std::nextafter(list.back() + spacing, arma::datum::inf));
        }
        return list;
    }

    /// Upper bounds on the gain.
    [[nodiscard]] arma::vec bounds(const arma::vec& frequencies) const {
        if (products_.is_empty()) {
            return {frequencies.n_elem, arma::fill::value(arma::datum::inf)};
        }
        arma::cx_mat factors(values_.n_elem, frequencies.n_elem);
        for (arma::uword k = 0; k < frequencies.n_elem; ++k) {
            factors.col(k) = inverses(frequencies(k));
        }
        return arma::real(arma::sum(factors % (products_ * arma::conj(factors)))).t();
    }

    /// The square of the norm, from below.
    double gain(double frequency, double tolerance) {
        shift_ = point(frequency);
        factors_ = inverses(frequency);
        // The noise keeps the top vector in the start, even where another has just been on top.
        const linalg::TopSingular top = linalg::top_singular(
            *this, arma::normalise(last_ + 0.1 * noise_), 1e-3 / std::sqrt(noise_.n_elem),
            [&](double square, double upper) { return upper <= (1 + tolerance) * square; });
        last_ = top.right;
        return top.square;
    }

    void apply(const arma::cx_vec& in, arma::cx_vec& out) override {
        if (triangular_.is_empty()) {
            return linalg::apply_factored(right_, factors_, left_, in, out, false);
        }
        out = right_ * linalg::solve_shifted(triangular_, shift_, left_.t() * in);
    }

    void apply_adjoint(const arma::cx_vec& in, arma::cx_vec& out) override {
        if (triangular_.is_empty()) {
            return linalg::apply_factored(left_, arma::conj(factors_), right_, in, out, true);
        }
        arma::cx_vec x = right_.t() * in;
        for (arma::uword k = 0; k < x.n_elem; ++k) {
            const arma::cx_double above =
                k == 0 ? 0 : arma::cdot(triangular_.col(k).head(k), x.head(k));
            x(k) = (x(k) + above) * std::conj(factors_(k));
        }
        out = left_ * x;
    }

  private:
    /// Rows of zeros make both square.
    void set_vectors(const arma::cx_mat& right, const arma::cx_mat& left) {
        const arma::SizeMat size(values_.n_elem, values_.n_elem);
        right_ = arma::resize(right, size);
        left_ = arma::resize(left, size);
        noise_ = arma::normalise(linalg::seeded_matrix(values_.n_elem, 1, 1));
        last_.zeros(values_.n_elem);
    }

    [[nodiscard]] arma::cx_double point(double frequency) const {
        return step_ > 0 ? std::polar(1.0, frequency * step_) : arma::cx_double(0, frequency);
    }

    [[nodiscard]] arma::cx_vec inverses(double frequency) const {
        arma::cx_vec all = point(frequency) - values_;
        return all.transform([](arma::cx_double gap) { return std::conj(gap) / std::norm(gap); });
    }

    /// Entry (i, j) is the rate at which the product of two modes dies away.
    [[nodiscard]] arma::cx_mat pair_decays() const {
        const arma::cx_mat own = arma::repmat(values_, 1, values_.n_elem);
        return -own - own.t();
    }

    double step_;
    arma::cx_vec values_;
    arma::cx_mat triangular_;  // empty in the modes
    arma::cx_mat products_;    // (W* W)(i, j) (V* V)(j, i); only in the modes
    arma::cx_mat right_;
    arma::cx_mat left_;
    double variance_ = 0;
    arma::cx_double shift_;
    arma::cx_vec factors_;
    arma::cx_vec noise_;
    arma::cx_vec last_;
};

struct Gain {
    double frequency;
    double gain;
};

/// The middle one is the highest. Near one pole, 1 / gain is a parabola, so steps go to the bottom
/// of that through all three. The wider side is halved if it is far wider, which keeps them going.
Gain refine(Resolvent& resolvent, Gain low, Gain top, Gain high) {
    constexpr int most_steps = 40;
    top.gain = resolvent.gain(top.frequency, fine_tolerance);  // A flat summit may take no step.
    for (int step = 0; step < most_steps; ++step) {
        const double before = top.frequency - low.frequency;
        const double after = high.frequency - top.frequency;
        const double fall = std::max(top.gain / low.gain - 1, 0.0) / before;
        const double rise = std::max(top.gain / high.gain - 1, 0.0) / after;
        const double curvature = (fall + rise) / (before + after);
        double move = curvature > 0 ? fall / (2 * curvature) - before / 2 : 0;
        if (curvature * before * after < 100 * fine_tolerance &&
            curvature * move * move < fine_tolerance) {
            break;
        }
        const double least = std::min(std::sqrt(fine_tolerance / curvature), (before + after) / 4);
        if (step % 4 == 3 || std::abs(move) < least) {
            move = after > before ? (step % 4 == 3 ? after / 2 : least)
                                  : -(step % 4 == 3 ? before / 2 : least);
        }
        Gain trial{top.frequency + move, resolvent.gain(top.frequency + move, fine_tolerance)};
        if (trial.gain > top.gain) {
            std::swap(trial, top);
        }
        (trial.frequency < top.frequency ? low : high) = trial;
    }
    return top;
}

Gain highest_gain(Resolvent& resolvent, const arma::vec& nodes) {
    const arma::vec bounds = resolvent.bounds(nodes);
    arma::vec gains(nodes.n_elem, arma::fill::zeros);
    const auto sample = [&](arma::uword k) -> Gain {
        gains(k) = gains(k) > 0 ? gains(k) : resolvent.gain(nodes(k), node_tolerance);
        return {nodes(k), gains(k)};
    };
    Gain best{0, 0};
    for (const arma::uword k : arma::stable_sort_index(bounds, "descend").eval()) {
        if (bounds(k) < candidate_share * best.gain) {
            break;
        }
        best.gain = std::max(best.gain, sample(k).gain);
    }
    const double floor = candidate_share * std::exchange(best.gain, 0);
    for (arma::uword k = 1; k + 1 < nodes.n_elem; ++k) {
        if (gains(k) > floor && gains(k) >= gains(k - 1) && gains(k) >= gains(k + 1)) {
            const Gain summit = refine(resolvent, sample(k - 1), sample(k), sample(k + 1));
            best = summit.gain > best.gain ? summit : best;
        }
    }
    // A real loop has the same gain at -omega.
    for (const double plainer : {0.0, std::abs(best.frequency)}) {
        const double tie = (1 - 3 * fine_tolerance) * best.gain;
        if (plainer != best.frequency && resolvent.bounds({plainer})(0) >= tie) {
            if (const double gain = resolvent.gain(plainer, fine_tolerance); gain >= tie) {
                return {plainer, gain};
            }
        }
    }
    return best;
}

ForcedGains on_model(const System& plant, const ControlLaw& law, int pade_order) {
    return forced_gains(pade_loop(plant, law, pade_order), forced_states(plant), plant.covariance);
}

}  // namespace

ForcedGains forced_gains(const Response& loop, arma::uword states, const arma::cx_mat& covariance) {
    const double step = loop.sample_time();
    if (!linalg::is_stable(loop.eigenvalues(), step)) {
        return {arma::datum::inf, arma::datum::inf};
    }
    const auto resolvent = std::make_shared<Resolvent>(loop, states);
    ForcedGains found{
        .variance = resolvent->variance(),
        .gain_at = std::bind(&Resolvent::gain, resolvent, std::placeholders::_1, 1e-3),
        .nodes = resolvent->nodes()};
    const auto [frequency, gain] = highest_gain(*resolvent, found.nodes);
    found.resolvent = gain;
    found.frequency = frequency;
    if (step > 0) {  // The scan went a little more than once round the circle.
        const double highest = std::numbers::pi / step;
        found.frequency = std::remainder(frequency, 2 * highest);
        found.nodes = arma::unique(arma::clamp(found.nodes, -highest, highest));
    }
    if (!covariance.is_empty()) {
        const arma::cx_mat spread = linalg::solve_lyapunov(
            linalg::schur_form(loop.dynamics()),
            arma::resize(covariance, loop.eigenvalues().n_elem, loop.eigenvalues().n_elem), step);
        found.variance =
            arma::accu(arma::real(spread.diag().eval().head_rows(spread.n_rows - loop.hidden())));
    }
    return found;
}

ForcedGains forced_gains(const System& plant, const ControlLaw& law) {
    if (law.delay == 0 || plant.sample_time > 0) {
        return on_model(plant, law, 0);
    }
    const DelayStability exact(plant, law.gain);
    if (!exact.is_stable(law.delay)) {
        return {arma::datum::inf, arma::datum::inf};
    }
    ForcedGains before;
    for (const int order : pade_orders) {
        if (order >= exact.fastest_crossing() * law.delay) {
            ForcedGains found = on_model(plant, law, order);
            if (found.agrees_with(before, pade_agreement)) {
                return found;
            }
            before = std::move(found);
        }
    }
    return {.obstacle = "the loop is too fast for a model of this delay"};
}

ForcedGains side_by_side(const ForcedGains& one, const ForcedGains& other) {
    if (!one.gain_at || !other.gain_at) {
        return one.gain_at ? other : one;
    }
    ForcedGains both = other.resolvent > one.resolvent ? other : one;
    both.variance = one.variance + other.variance;
    both.gain_at = [first = one.gain_at, second = other.gain_at](double frequency) {
        return std::max(first(frequency), second(frequency));
    };
    both.nodes = arma::unique(arma::join_cols(one.nodes, other.nodes));
    return both;
}

arma::mat resolvent_curve(const ForcedGains& gains, arma::uword samples) {
    constexpr arma::uword stride = 4;
    const arma::vec& nodes = gains.nodes;
    const auto shows = [&](arma::uword k) {
        return gains.gain_at(nodes(k)) > shown_share * gains.resolvent;
    };
    // It goes out from the peak, for as long as the gain shows.
    arma::uword first = arma::abs(nodes - gains.frequency).eval().index_min();
    arma::uword last = first;
    do {
        first -= std::min(first, stride);
    } while (first > 0 && shows(first));
    do {
        last = std::min(last + stride, nodes.n_elem - 1);
    } while (last + 1 < nodes.n_elem && shows(last));
    arma::vec frequencies;
    arma::interp1(arma::regspace(first, last), nodes.subvec(first, last),
                  arma::linspace(first, last, samples), frequencies, "*linear");
    frequencies(arma::abs(frequencies - gains.frequency).eval().index_min()) = gains.frequency;
    return arma::join_rows(frequencies, arma::vec(frequencies).transform(gains.gain_at));
}

}  // namespace sweep::control
