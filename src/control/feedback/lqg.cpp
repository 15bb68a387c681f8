#include "sweep/control/lqg.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "sweep/control/delay.hpp"
#include "sweep/control/forcing.hpp"
#include "sweep/control/regulator.hpp"
#include "sweep/linalg/lyapunov.hpp"
#include "sweep/linalg/products.hpp"
#include "sweep/linalg/riccati.hpp"
#include "sweep/linalg/singular.hpp"

namespace sweep::control {
namespace {

/// The filter would never correct a neutral mode that has no noise, so every state gets this share.
constexpr double trace_of_noise = 1e-4;
/// The powers of ten of the sensors' noise, over their signals.
constexpr int most_noise = 2;
constexpr int small_noise = -3;
constexpr int least_noise = -10;
/// Less noise makes a faster and more delicate filter, so it must lower the growth by this share.
constexpr double worthwhile = 1e-3;
/// What a reduction may change on the model. The rest of the 1% is for the real system.
constexpr double reduction_tolerance = 3e-3;
constexpr double growth_tolerance = 1e-4;

/// The filters of one model. Their gains are for readings without the feedthrough.
class Filters {
  public:
    Filters(const System& model, double weight)
        : plant_(model, model.outputs), regulator_(design_regulator(model, weight).gain) {
        const arma::uword states = model.dynamics.n_rows;
        arma::cx_mat force = model.covariance;
        if (force.is_empty()) {
            const arma::cx_mat shown(states, states - model.hidden, arma::fill::eye);
            force = shown * shown.t();
        }
        force.diag() += trace_of_noise * arma::mean(arma::real(force.diag()));
        root_ = arma::chol(force, "lower");
        const linalg::Schur loop = linalg::schur_form(model.dynamics + model.inputs * regulator_);
        const arma::cx_mat spread = linalg::lyapunov_factor(loop, root_, model.sample_time);
        // A noise of this intensity has the signal's size over the time in which the loop forgets.
        const double time =
            model.sample_time > 0 ? 1 : linalg::squared_norm(spread) / linalg::squared_norm(root_);
        precisions_ = linalg::row_scales(model.outputs * spread) / std::sqrt(time);
    }

    [[nodiscard]] const System& plant() const { return plant_; }

    /// Empty if there is none. With a sample time it uses each reading at once.
    [[nodiscard]] arma::cx_mat full_order(double decade) const {
        const auto& [A, B, C] = std::tie(plant_.dynamics, plant_.inputs, plant_.outputs);
        // The dual of LQR, in states in which the force is white and readings in which the noise
        // is.
        const arma::vec scales = precisions_ * std::pow(10, -decade / 2);
        const arma::cx_mat read = linalg::scale_rows(scales, C * root_);
        const arma::cx_mat white =
            arma::solve(arma::trimatl(root_), A * root_, arma::solve_opts::fast);
        const std::optional<arma::cx_mat> P =
            linalg::solve_riccati(white.t(), read.t(), 0, plant_.sample_time);
        if (!P) {
            return {};
        }
        const arma::cx_mat& K = regulator_;
        arma::cx_mat L = root_ * *P * read.t();
        if (plant_.sample_time == 0) {
            L = linalg::scale_columns(L, scales);
            return arma::join_cols(arma::join_rows(arma::cx_mat(K.n_rows, C.n_rows), K),
                                   arma::join_rows(L, A + B * K - L * C));
        }
        const arma::cx_mat innovation = read * *P * read.t() + arma::eye(C.n_rows, C.n_rows);
        L = linalg::scale_columns(L * arma::inv(innovation), scales);
        return arma::join_cols(K, A + B * K) * arma::join_rows(L, arma::eye(arma::size(A)) - L * C);
    }

    [[nodiscard]] double growth(const arma::cx_mat& gain) const {
        return gain.is_empty() ? arma::datum::inf
                               : loop_growth(plant_, {gain}, growth_tolerance).energy;
    }

    /// The same compensator in the states that matter most to its stable loop, those first. They
    /// are balanced by their blocks of the loop's Gramians, so it need not be stable itself:
    /// Schelfhout and De Moor 1996, IEEE Trans. Autom. Control 41.
    [[nodiscard]] arma::cx_mat balanced(const arma::cx_mat& gain) const {
        const arma::uword order = plant_.dynamics.n_rows;
        const linalg::Schur loop = loop_form(plant_, gain);
        const arma::cx_mat shown(2 * order, order - plant_.hidden, arma::fill::eye);
        const arma::cx_mat driven =
            linalg::lyapunov_factor(loop, shown, plant_.sample_time).tail_rows(order);
        const arma::cx_mat seen =
            linalg::lyapunov_factor(linalg::adjoint(loop), shown, plant_.sample_time)
                .tail_rows(order);
        const linalg::Svd parts = linalg::svd(seen.t() * driven);
        const arma::uword kept = std::min(parts.rank(1e-12), most_lqg_states);
        const arma::vec scales = 1 / arma::sqrt(parts.values.head(kept));
        const arma::cx_mat basis =
            driven * linalg::scale_columns(parts.right.head_cols(kept), scales);
        const arma::cx_mat dual = seen * linalg::scale_columns(parts.left.head_cols(kept), scales);
        const arma::cx_mat columns =
            arma::join_rows(gain.head_cols(gain.n_cols - order), gain.tail_cols(order) * basis);
        return arma::join_cols(columns.head_rows(gain.n_rows - order),
                               dual.t() * columns.tail_rows(order));
    }

    /// With the fewest states that keep what it does, or else as many as it may have.
    [[nodiscard]] arma::cx_mat reduced(const arma::cx_mat& full, double full_growth) const {
        const ForcedGains forced = forced_gains(plant_, {full});
        arma::cx_mat all = balanced(full);
        const arma::uword inputs = plant_.inputs.n_cols;
        for (arma::uword order = 2; inputs + order < all.n_rows; order += 2) {
            arma::cx_mat gain =
                all(0, 0, arma::size(inputs + order, plant_.outputs.n_rows + order));
            if (std::abs(growth(gain) / full_growth - 1) < reduction_tolerance &&
                forced_gains(plant_, {gain}).agrees_with(forced, reduction_tolerance)) {
                return gain;
            }
        }
        return all;
    }

  private:
    System plant_;
    arma::cx_mat regulator_;
    arma::cx_mat root_;     // of the force's covariance
    arma::vec precisions_;  // 1 over the root of each sensor's noise, at the decade 0
};

}  // namespace

Lqg design_lqg(Judge& judge, double weight) {
    const System model = judge.model(1);
    const Filters filters(model, weight);
    const auto true_growth = [&](const arma::cx_mat& gain) {
        return judge.growth({through_feedthrough(gain, -model.feedthrough)}).established();
    };
    // Each of these is clearly better on the model than all before it.
    std::vector<std::pair<arma::cx_mat, double>> ladder;
    double best_decade = 0;
    const auto attempt = [&](double decade) {
        const arma::cx_mat gain = filters.full_order(decade);
        const double growth = filters.growth(gain);
        if (growth <
            (ladder.empty() ? arma::datum::inf : (1 - worthwhile) * ladder.back().second)) {
            ladder.emplace_back(gain, growth);
            best_decade = decade;
        }
        return growth;
    };
    // Once the noise is small, a growth that stands still is that of a filter without any.
    bool is_level = false;
    double before = 0;
    for (int decade = most_noise; decade >= least_noise && !is_level; --decade) {
        const double growth = attempt(decade);
        is_level = std::abs(std::exchange(before, growth) / growth - 1) < worthwhile &&
                   decade < small_noise;
    }
    // Unless that is the least growth, this can lie in a sharp dip.
    if (!ladder.empty() && !(is_level && before < (1 + worthwhile) * ladder.back().second)) {
        for (const double step : {0.5, 0.25, 0.125}) {
            const double centre = best_decade;
            attempt(centre + step);
            attempt(centre - step);
        }
    }
    // A filter that trusts its model too much does worse on the real system, or cannot be reduced.
    Lqg best;
    for (; !ladder.empty() && (1 + reduction_tolerance) * ladder.back().second < best.growth;
         ladder.pop_back()) {
        const auto& [full, modelled] = ladder.back();
        const arma::cx_mat gain = filters.reduced(full, modelled);
        const double growth = std::fmin(true_growth(gain), arma::datum::inf);
        if (growth < best.growth || best.gain.is_empty()) {
            best = {through_feedthrough(gain, -model.feedthrough),
                    gain.n_rows - model.inputs.n_cols, growth,
                    judge.is_exact() ? modelled : true_growth(full)};
        }
    }
    return best;
}

}  // namespace sweep::control
