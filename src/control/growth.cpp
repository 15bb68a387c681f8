#include "sweep/control/growth.hpp"

#include "checks.hpp"
#include "peak_search.hpp"
#include "sweep/linalg/exponential.hpp"
#include "sweep/linalg/products.hpp"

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
    arma::cx_mat dynamics;
    arma::cx_mat inputs;
    arma::uword hidden;
    double sample_time;
    std::optional<linalg::Modes> modes;  // if loops can be had from them by an update
};

GrowthAnalyser::GrowthAnalyser(const Plant& plant) {
    validate(plant);
    Data data{plant.dynamics, plant.inputs, plant.hidden, plant.sample_time, std::nullopt};
    if (plant.inputs.n_cols <= 2 && plant.sample_time == 0) {
        data.modes = linalg::modes(linalg::schur_form(plant.dynamics));
        if (!data.modes->left.is_finite()) {
            data.modes.reset();
        }
    }
    data_ = std::make_shared<const Data>(std::move(data));
}

Growth GrowthAnalyser::worst_case(const arma::cx_mat& state_gain) const {
    return Response(*this, state_gain).worst_case();
}

Response::Response(const arma::cx_mat& dynamics, arma::uword hidden, double sample_time)
    : propagator_(checked_propagator(dynamics, hidden, sample_time)) {}

Response::Response(const GrowthAnalyser& plant, const arma::cx_mat& state_gain) {
    const arma::cx_mat& A = plant.data_->dynamics;
    const arma::cx_mat& B = plant.data_->inputs;
    require("the gain", state_gain, B.n_cols, A.n_rows);
    if (plant.data_->modes) {
        propagator_ = modal_propagator(
            linalg::updated_modes(*plant.data_->modes, B, state_gain),
            [&](const arma::cx_mat& x) -> arma::cx_mat {
                return linalg::leading_product(A, x) + B * (state_gain * x);
            },
            plant.data_->hidden);
    }
    if (!propagator_) {
        propagator_ =
            checked_propagator(A + B * state_gain, plant.data_->hidden, plant.data_->sample_time);
    }
}

const arma::cx_vec& Response::eigenvalues() const { return propagator_->eigenvalues; }

const Peak& Response::worst_case() {
    return worst_case_ ? *worst_case_ : worst_case_.emplace(peak({}));
}

Peak Response::peak(const PeakOptions& options) { return find_peak(*propagator_, options); }

arma::cx_vec Response::advance(const arma::cx_vec& initial, double time) {
    arma::cx_vec state(initial.n_elem);
    propagator_->set_time(time);
    propagator_->apply(initial, state);
    return state;
}

arma::cx_mat Response::history(const arma::cx_vec& initial, const arma::vec& times) {
    require("the initial state", initial, eigenvalues().n_elem, 1);
    times.for_each(linalg::require_time);
    arma::cx_mat states(initial.n_elem, times.n_elem);
    for (arma::uword k = 0; k < times.n_elem; ++k) {
        states.col(k) = times(k) == 0 ? initial : advance(initial, times(k));
    }
    return states;
}

arma::vec Response::curve(const arma::vec& times) {
    arma::vec energies(times.n_elem);
    linalg::TopSingular top;
    for (arma::uword k = 0; k < times.n_elem; ++k) {
        top = top_singular_at(*propagator_, times(k), top.right);
        energies(k) = times(k) == 0 ? 1 : top.square;
    }
    return energies;
}

arma::cx_vec Response::optimal_at(double time) {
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
