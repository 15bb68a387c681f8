#include "sweep/control/growth.hpp"

#include "norm_samples.hpp"
#include "peak_search.hpp"
#include "sweep/linalg/block_matrix.hpp"
#include "sweep/linalg/exponential.hpp"
#include "sweep/linalg/random.hpp"
#include "system/checks.hpp"

namespace sweep::control {
namespace {

std::unique_ptr<Propagator> checked_propagator(const arma::cx_mat& dynamics, arma::uword hidden,
                                               double sample_time) {
    const arma::uword states = std::max<arma::uword>(dynamics.n_rows, 1);
    require("A", dynamics, states, states);
    return make_propagator(dynamics, hidden, sample_time);
}

}  // namespace

Growth worst_case_growth(const arma::cx_mat& dynamics) { return Response(dynamics).worst_case(); }

struct GrowthAnalyser::Data {
    linalg::BlockMatrix dynamics;
    arma::cx_mat inputs;
    arma::uword hidden;
    double sample_time;
    std::optional<linalg::ModeUpdater> modes{};  // if loops can be had from them by an update
};

GrowthAnalyser::GrowthAnalyser(const Plant& plant) {
    validate(plant);
    Data data{linalg::BlockMatrix(plant.dynamics), plant.inputs, plant.hidden, plant.sample_time};
    if (plant.sample_time == 0) {
        data.modes = linalg::ModeUpdater::of(plant.dynamics, plant.inputs);
    }
    data_ = std::make_shared<const Data>(std::move(data));
}

Growth GrowthAnalyser::worst_case(const arma::cx_mat& state_gain) const {
    return Response(*this, state_gain).worst_case();
}

Response::Response(const arma::cx_mat& dynamics, arma::uword hidden, double sample_time)
    : propagator_(checked_propagator(dynamics, hidden, sample_time)) {}

Response::Response(const GrowthAnalyser& plant, const arma::cx_mat& state_gain) {
    const std::shared_ptr<const GrowthAnalyser::Data>& data = plant.data_;
    require("the gain", state_gain, data->inputs.n_cols, data->inputs.n_rows);
    const auto from_schur = [data, state_gain] {
        return checked_propagator(data->dynamics.dense() + data->inputs * state_gain, data->hidden,
                                  data->sample_time);
    };
    const auto multiply = [data, state_gain](const arma::cx_mat& x) -> arma::cx_mat {
        return data->dynamics.times(x) + data->inputs * (state_gain * x);
    };
    propagator_ = data->modes ? modal_propagator(data->modes->under(state_gain), multiply,
                                                 data->hidden, from_schur)
                              : from_schur();
}

void Response::remove_doubt() {
    while (propagator_->doubt > PeakOptions{}.tolerance) {
        propagator_ = propagator_->successor();
    }
}

const arma::cx_vec& Response::eigenvalues() const { return propagator_->eigenvalues; }

arma::cx_mat Response::dynamics() const { return propagator_->dynamics(); }

arma::uword Response::hidden() const { return propagator_->hidden; }

double Response::sample_time() const { return propagator_->sample_time; }

const linalg::Modes* Response::sound_modes() const {
    return propagator_->doubt < 4e-5 ? propagator_->modes() : nullptr;
}

const Peak& Response::worst_case() {
    return worst_case_ ? *worst_case_ : worst_case_.emplace(peak({}));
}

bool Response::hangs_on_rounding() {
    constexpr double harmless = 1e-4;
    constexpr double largest_change = 5e-3;
    /// In one step. Rounding moves a double pole by less than the first, and none by the second.
    constexpr double least_rate = 1e-7;
    constexpr double most_rate = 0.05;
    const double step = sample_time();
    const Peak& peak = worst_case();
    const bool is_finite = std::isfinite(peak.energy);
    const double rate = peak.growth_rate * step;
    if (step == 0 ||
        (is_finite ? arma::datum::eps * std::sqrt(peak.energy) * peak.time / step < harmless
                   : rate < least_rate || rate > most_rate)) {
        return false;
    }
    const arma::cx_mat A = dynamics();
    const arma::mat errors = arma::real(linalg::seeded_matrix(A.n_rows, A.n_cols, 1));
    const Peak other = Response(A + arma::datum::eps * errors % A, hidden(), step).worst_case();
    return is_finite ? !(std::abs(other.energy / peak.energy - 1) < largest_change)
                     : std::abs(other.growth_rate / peak.growth_rate - 1) > 0.1;
}

Peak Response::peak(const PeakOptions& options) {
    constexpr double largest_correction = 10;  // in tolerances; it is itself good to a tenth
    for (;; propagator_ = propagator_->successor()) {
        Peak found = find_peak(*propagator_, options);
        if (propagator_->doubt <= options.tolerance) {
            return found;
        }
        const double correction = found.initial.is_empty()
                                      ? arma::datum::nan
                                      : propagator_->correction(found.initial, found.time);
        if (std::abs(correction) <= largest_correction * options.tolerance) {
            found.energy *= 1 + correction;
            return found;
        }
    }
}

arma::cx_vec Response::advance(const arma::cx_vec& initial, double time) {
    arma::cx_vec state(initial.n_elem);
    propagator_->set_time(time);
    propagator_->apply(initial, state);
    return state;
}

arma::cx_mat Response::history(const arma::cx_vec& initial, const arma::vec& times) {
    require("the initial state", initial, eigenvalues().n_elem, 1);
    times.for_each(linalg::require_time);
    remove_doubt();
    arma::cx_mat states(initial.n_elem, times.n_elem);
    for (arma::uword k = 0; k < times.n_elem; ++k) {
        states.col(k) = times(k) == 0 ? initial : advance(initial, times(k));
    }
    return states;
}

arma::vec Response::curve(const arma::vec& times) {
    remove_doubt();
    arma::vec energies(times.n_elem);
    linalg::TopSingular top;
    for (arma::uword k = 0; k < times.n_elem; ++k) {
        top = top_singular_at(*propagator_, times(k), top.right);
        energies(k) = times(k) == 0 ? 1 : top.square;
    }
    return energies;
}

arma::cx_vec Response::optimal_at(double time) {
    remove_doubt();
    arma::cx_vec state = top_singular_at(*propagator_, time, {}).right;
    propagator_->hide(state);
    return state * std::polar(1.0, -std::arg(state(arma::abs(state).index_max())));
}

arma::vec growth_curve(const arma::cx_mat& dynamics, const arma::vec& times) {
    return Response(dynamics).curve(times);
}

arma::cx_vec optimal_perturbation(const arma::cx_mat& dynamics, double time) {
    return Response(dynamics).optimal_at(time);
}

arma::cx_mat free_response(const arma::cx_mat& dynamics, const arma::cx_vec& initial,
                           const arma::vec& times) {
    return Response(dynamics).history(initial, times);
}

}  // namespace sweep::control
