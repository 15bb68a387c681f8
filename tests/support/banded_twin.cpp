#include "support/banded_twin.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <optional>

#include "support/plain_growth.hpp"
#include "sweep/linalg/random.hpp"

namespace sweep::testing {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// The points that resolve the flow's own layers, which are (alpha U' Re)^(-1/3) thick.
int flow_points(const ChannelLoop& loop) {
    const double shear = std::abs(loop.flow.linear) + 2 * std::abs(loop.flow.quadratic);
    return 32 + static_cast<int>(2 * std::cbrt(std::abs(loop.alpha) * shear * loop.reynolds));
}

/// (s E - L)^-1 B and (s E - L)^-* (F C)*, for shifts s from 1 to far beyond the loop's bandwidth.
arma::cx_mat feedback_directions(const BandedLoop& loop) {
    constexpr double shift_ratio = 4;
    constexpr double least_top_shift = 1e4;  // the loop gain may dip, and rise again, below this
    constexpr double faint_loop_gain = 0.03;
    arma::cx_mat directions;
    for (double shift = 1;; shift *= shift_ratio) {
        const BandedSolver open(shift * loop.mass - loop.dynamics);
        const arma::cx_mat response = open.solve(loop.inputs);
        directions = arma::join_rows(directions, response, open.solve_adjoint(loop.feedback.t()));
        if (shift > least_top_shift && !(arma::norm(loop.feedback * response) > faint_loop_gain)) {
            return directions;
        }
    }
}

/// An orthonormal basis, in the energy W, for what `directions` hold past their first states.
arma::cx_mat orthonormal_tails(arma::cx_mat directions, arma::uword first,
                               const arma::sp_cx_mat& W) {
    constexpr double negligible_energy = 1e-12;  // a little above the rounding of the Gram matrix
    // The states are scaled so that their plain norm is a fair measure of the energy.
    directions = arma::normalise(directions);
    directions.head_rows(first).zeros();
    directions.clean(1e-50);  // subnormal numbers are slow
    const arma::cx_mat gram = arma::cx_mat(directions.t() * W) * directions;
    arma::vec energies;
    arma::cx_mat mixtures;
    arma::eig_sym(energies, mixtures, arma::cx_mat((gram + gram.t()) / 2));
    const arma::uvec kept = arma::find(energies > negligible_energy);
    return directions * (mixtures.cols(kept) * arma::diagmat(1 / arma::sqrt(energies(kept))));
}

/// The Galerkin projection on V = [the first states, tails], in coordinates z with the energy z*z.
/// It keeps the wall states, and matches the loop gain and its slope at each shift.
class Projection {
  public:
    Projection(const BandedLoop& loop, arma::uword first)
        : first_(first), tails_(orthonormal_tails(feedback_directions(loop), first, loop.energy)) {
        const arma::cx_mat W = project(loop.energy);
        arma::cx_mat E = W;
        E.head_rows(2) = arma::eye<arma::cx_mat>(2, W.n_cols);
        arma::cx_mat L = project(loop.dynamics);
        L.head_rows(2) = arma::join_rows(loop.feedback.head_cols(first), loop.feedback * tails_);
        const arma::cx_mat R = arma::chol(arma::cx_mat((W + W.t()) / 2));
        coefficients_ = arma::inv(arma::trimatu(R));
        dynamics_ = R * arma::solve(E, L * coefficients_);
    }

    [[nodiscard]] const arma::cx_mat& dynamics() const { return dynamics_; }

    /// The state of the banded loop.
    [[nodiscard]] arma::cx_vec lift(const arma::cx_vec& z) const {
        const arma::cx_vec c = coefficients_ * z;
        arma::cx_vec x = tails_ * c.tail(tails_.n_cols);
        x.head(first_) = c.head(first_);
        return x;
    }

  private:
    /// V* S V.
    [[nodiscard]] arma::cx_mat project(const arma::sp_cx_mat& S) const {
        const arma::sp_cx_mat top = S.head_rows(first_);
        const arma::cx_mat bottom = tails_.t() * S;
        return arma::join_cols(arma::join_rows(arma::cx_mat(top.head_cols(first_)), top * tails_),
                               arma::join_rows(bottom.head_cols(first_), bottom * tails_));
    }

    arma::uword first_;
    arma::cx_mat tails_;
    arma::cx_mat coefficients_;  // on V, of each unit z
    arma::cx_mat dynamics_;
};

struct Peak {
    double energy = 1;
    double time = 0;
    arma::cx_vec perturbation{};
};

/// G(t) = |exp(A t)|^2 at the powers of two, and between them wherever it may be highest.
class Scan {
  public:
    explicit Scan(const arma::cx_mat& A) : start_(linalg::seeded_matrix(A.n_rows, 1, 0)) {
        if (!square_until_decayed(A)) {
            peak = {infinity, arma::datum::nan};
            return;
        }
        for (const auto& rung : rungs_) {
            octaves[rung.first] = sample(rung.first);
        }
        for (auto end = std::next(octaves.begin()); end != octaves.end(); ++end) {
            refine(*std::prev(end), *end, 0);
        }
    }

    Peak peak;
    std::map<double, double> octaves;  // G by time

  private:
    using Sample = std::pair<double, double>;  // t and G

    /// A norm below 1 proves that the loop is stable, and that no later time is the peak.
    bool square_until_decayed(const arma::cx_mat& A) {
        constexpr double exploded = 1e10;  // in norm, where stable channels stay below 1e5
        constexpr double for_ever = 1e10;
        double time = std::ldexp(1, -std::ilogb(arma::norm(A, 1)) - 4);
        for (arma::cx_mat rung = plain_expm1(A, time);; rung = rung * rung + 2 * rung, time *= 2) {
            rungs_[time] = rung;
            const double norm = arma::norm(rung + arma::eye(arma::size(A)), "fro");
            if (norm < 1 || !(norm < exploded) || time > for_ever) {
                return norm < 1;
            }
        }
    }

    /// P* P x, where P is the product of the rungs for the binary digits of `time`.
    [[nodiscard]] arma::cx_vec there_and_back(double time, arma::cx_vec x) const {
        std::vector<const arma::cx_mat*> digits;
        for (auto rung = rungs_.rbegin(); rung != rungs_.rend(); ++rung) {
            if (rung->first <= time) {
                time -= rung->first;
                digits.push_back(&rung->second);
                x += arma::cx_vec(rung->second * x);
            }
        }
        for (const arma::cx_mat* rung : digits) {
            x += arma::cx_vec(rung->t() * x);
        }
        return x;
    }

    /// G(t), by Lanczos steps with full orthogonalisation.
    double sample(double time) {
        constexpr arma::uword most_steps = 40;
        constexpr double small_residual = 1e-4;  // and the value's error is no larger
        arma::cx_mat basis = arma::normalise(start_);
        arma::cx_mat images;
        for (;;) {
            images = arma::join_rows(images, there_and_back(time, basis.tail_cols(1)));
            const arma::cx_mat H = basis.t() * images;
            arma::vec values;
            arma::cx_mat vectors;
            arma::eig_sym(values, vectors, arma::cx_mat((H + H.t()) / 2));
            const double G = values.max();
            const arma::cx_vec x = basis * vectors.tail_cols(1);
            arma::cx_vec residual = images * vectors.tail_cols(1) - G * x;
            if (arma::norm(residual) <= small_residual * G || basis.n_cols == most_steps) {
                if (G > peak.energy) {
                    peak = {G, time, x};
                }
                return G;
            }
            residual -= basis * (basis.t() * residual);
            basis = arma::join_rows(basis, arma::normalise(residual));
        }
    }

    /// Halves an interval, and its halves while they are long and high, or may hide a higher peak.
    void refine(const Sample& from, const Sample& to, int depth) {
        constexpr int sure_depth = 3;  // eight samples in an octave
        constexpr int most_depth = 12;
        constexpr double tolerance = 1e-4;
        const double time = (from.first + to.first) / 2;
        const Sample middle = {time, sample(time)};
        const double bulge = std::abs(middle.second - (from.second + to.second) / 2);
        for (const auto& [left, right] : {std::pair{from, middle}, {middle, to}}) {
            const double high = std::max(left.second, right.second);
            const bool coarse = depth + 1 < sure_depth && high > peak.energy / 4;
            if (depth < most_depth &&
                (coarse || high + 2 * bulge > (1 + tolerance) * peak.energy)) {
                refine(left, right, depth + 1);
            }
        }
    }

    arma::cx_vec start_;
    std::map<double, arma::cx_mat> rungs_;  // exp(A t) - I, which keeps slow modes accurate
};

/// All that is known of a loop on one number of points.
struct Level {
    Level(const ChannelLoop& loop, int point_count)
        : points(point_count),
          banded(loop, points),
          projection(banded, banded.states(std::min(points, flow_points(loop)))),
          scan(projection.dynamics()) {}

    int points;
    BandedLoop banded;
    Projection projection;
    Scan scan;
};

TwinGrowth check_by_marching(const ChannelLoop& loop, const Level& level) {
    const Peak& peak = level.scan.peak;
    if (peak.perturbation.is_empty()) {  // the loop is unstable, or never grows
        return {peak.energy, peak.time, 0, peak.energy, level.points};
    }
    const channel::BaseFlow& U = loop.flow;
    const double speed = std::max(std::abs(U.constant), std::abs(U.constant + U.quadratic));
    const double radians = std::abs(loop.alpha) * (speed + std::abs(U.linear)) * peak.time;
    const double marched = marched_growth(level.banded, level.projection.lift(peak.perturbation),
                                          peak.time, 6 + static_cast<int>(radians / 3));
    return {peak.energy, peak.time, std::abs(marched / peak.energy - 1), marched, level.points};
}

/// The error of a spike falls as points^-order.
int order_of_convergence(const ChannelLoop& loop) {
    const auto interior_shear = [](const channel::Sensor& sensor) {
        using enum channel::SensorKind;
        return (sensor.kind == tau_x || sensor.kind == tau_z) && std::abs(sensor.height) < 1;
    };
    return std::ranges::any_of(loop.sensors, interior_shear) ? 1 : 3;
}

/// Whether G, well before the peak, would pass it by rising once more as it did from `before`.
bool spike_may_overtake(const std::map<double, double>& before, const Scan& scan) {
    return std::ranges::any_of(before, [&](const auto& sample) {
        const auto now = scan.octaves.find(sample.first);
        return sample.first < scan.peak.time / 8 && now != scan.octaves.end() &&
               now->second * now->second / sample.second > scan.peak.energy;
    });
}

}  // namespace

TwinGrowth banded_growth(const ChannelLoop& loop, int points) {
    return check_by_marching(loop, Level(loop, points));
}

TwinGrowth settled_growth(const ChannelLoop& loop, const TwinOptions& options) {
    const double error_ratio = std::pow(3, order_of_convergence(loop));
    std::optional<Level> level(std::in_place, loop, options.first_points);
    double limit = level->scan.peak.energy;
    double change = infinity;
    for (int points = 3 * options.first_points - 2;
         change > options.tolerance && points <= options.most_points; points = 3 * points - 2) {
        const double coarse = level->scan.peak.energy;
        const std::map<double, double> coarse_octaves = level->scan.octaves;
        const double last_limit = limit;
        const double fine = level.emplace(loop, points).scan.peak.energy;
        if (std::isinf(coarse) || std::isinf(fine)) {
            limit = fine;
            change = coarse == fine ? 0 : infinity;
        } else {
            limit = fine + (fine - coarse) / (error_ratio - 1);
            change = spike_may_overtake(coarse_octaves, level->scan)
                         ? infinity
                         : std::abs(last_limit / limit - 1);
        }
    }
    TwinGrowth growth = check_by_marching(loop, *level);
    growth.energy = limit;
    growth.uncertainty += change;
    return growth;
}

}  // namespace sweep::testing
