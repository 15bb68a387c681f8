#include "sweep/control/growth.hpp"

#include "checks.hpp"
#include "peak_search.hpp"
#include "sweep/linalg/exponential.hpp"
#include "sweep/linalg/products.hpp"

namespace sweep::control {
namespace {

std::unique_ptr<Propagator> checked_propagator(const arma::cx_mat& dynamics) {
    const arma::uword states = std::max<arma::uword>(dynamics.n_rows, 1);
    require("A", dynamics, states, states);
    return make_propagator(dynamics);
}

}  // namespace

Growth worst_case_growth(const arma::cx_mat& dynamics) {
    return find_peak(*checked_propagator(dynamics));
}

struct GrowthAnalyser::Data {
    arma::cx_mat dynamics;
    arma::cx_mat inputs;
    std::optional<linalg::Modes> modes;  // if loops can be had from them by an update
};

GrowthAnalyser::GrowthAnalyser(const Plant& plant) {
    validate(plant);
    Data data{plant.dynamics, plant.inputs, std::nullopt};
    if (plant.inputs.n_cols <= 2) {
        data.modes = linalg::modes(linalg::schur_form(plant.dynamics));
        if (!data.modes->left.is_finite()) {
            data.modes.reset();
        }
    }
    data_ = std::make_shared<const Data>(std::move(data));
}

Growth GrowthAnalyser::worst_case(const arma::cx_mat& state_gain) const {
    const arma::cx_mat& A = data_->dynamics;
    const arma::cx_mat& B = data_->inputs;
    require("the gain", state_gain, B.n_cols, A.n_rows);
    if (data_->modes) {
        const std::unique_ptr<Propagator> propagator =
            modal_propagator(linalg::updated_modes(*data_->modes, B, state_gain),
                             [&](const arma::cx_mat& x) -> arma::cx_mat {
                                 return linalg::leading_product(A, x) + B * (state_gain * x);
                             });
        if (propagator) {
            return find_peak(*propagator);
        }
    }
    return worst_case_growth(A + B * state_gain);
}

arma::vec growth_curve(const arma::cx_mat& dynamics, const arma::vec& times) {
    const std::unique_ptr<Propagator> propagator = checked_propagator(dynamics);
    arma::vec curve(times.n_elem);
    linalg::TopSingular top;
    for (arma::uword k = 0; k < times.n_elem; ++k) {
        top = top_singular_at(*propagator, times(k), top.right);
        curve(k) = times(k) == 0 ? 1 : top.square;
    }
    return curve;
}

arma::cx_vec optimal_perturbation(const arma::cx_mat& dynamics, double time) {
    const arma::cx_vec state = top_singular_at(*checked_propagator(dynamics), time, {}).right;
    return state * std::polar(1.0, -std::arg(state(arma::abs(state).index_max())));
}

arma::cx_mat free_response(const arma::cx_mat& dynamics, const arma::cx_vec& initial,
                           const arma::vec& times) {
    const std::unique_ptr<Propagator> propagator = checked_propagator(dynamics);
    require("the initial state", initial, dynamics.n_rows, 1);
    times.for_each(linalg::require_time);
    arma::cx_mat states(initial.n_elem, times.n_elem);
    arma::cx_vec state(initial.n_elem);
    for (arma::uword k = 0; k < times.n_elem; ++k) {
        propagator->set_time(times(k));
        propagator->apply(initial, state);
        states.col(k) = times(k) == 0 ? initial : state;
    }
    return states;
}

}  // namespace sweep::control
