#include "design_point.hpp"

#include <algorithm>

#include "sweep/linalg/singular.hpp"

namespace sweep::control {
namespace {

/// Eigenvectors closer than this are the one eigenvector of a Jordan block.
constexpr double parallel = 1e-6;
/// Up to this size a Schur form costs little.
constexpr arma::uword most_dense_states = 64;

arma::cx_mat scaled_basis(const arma::vec& scales, const arma::cx_mat& vectors) {
    if (!vectors.is_finite()) {
        return {};
    }
    const linalg::Svd parts = linalg::svd(arma::normalise(vectors));
    return linalg::scale_rows(scales, parts.left.head_cols(parts.rank(parallel)));
}

}  // namespace

DesignPoint::Data::Data(Plant open, double control_weight)
    : plant(std::move(open)),
      weight(control_weight),
      regulator(design_regulator(plant, weight)),
      loop(plant, regulator.gain) {
    const arma::cx_vec rates = linalg::exponents(loop.form.triangular.diag(), plant.sample_time);
    fastest_rate = std::min(arma::abs(rates).max(), 1 / plant.sample_time);
    slowest_rate = std::min(-arma::real(rates).max(), fastest_rate);
    if (plant.hidden > 0 || !plant.covariance.is_empty()) {
        least_decay = std::clamp(1e-10 * fastest_rate, 1e-6 * slowest_rate, 1e-2 * slowest_rate);
    }
    const linalg::Schur form = linalg::schur_form(plant.dynamics);
    scales = form.scales.is_empty() ? arma::ones(plant.dynamics.n_rows) : form.scales;
    linalg::Modes modes = linalg::modes({form.unitary, form.triangular});
    if (plant.dynamics.n_rows > most_dense_states && plant.inputs.n_cols <= 2 &&
        plant.sample_time == 0 && least_decay == 0 && form.scales.is_empty() &&
        modes.left.is_finite()) {
        updater.emplace(modes, plant.inputs);
    }
    const double limit = linalg::stability_limit(modes.values, plant.sample_time);
    modes.values = linalg::exponents(modes.values, plant.sample_time);
    for (const arma::cx_double value : modes.values) {
        const auto same = [&](const PersistentModes& known) {
            return std::abs(known.value - value) <= -limit;
        };
        if (value.real() < limit) {
            slowest_decay = std::min(slowest_decay, -value.real());
        } else if (std::none_of(persistent.begin(), persistent.end(), same)) {
            const arma::uvec members = arma::find(arma::abs(modes.values - value) <= -limit);
            persistent.push_back({std::abs(value) <= -limit ? 0 : value,
                                  scaled_basis(scales, modes.right.cols(members)),
                                  scaled_basis(1 / scales, modes.left.cols(members))});
        }
    }
}

double DesignPoint::Data::abscissa(const arma::cx_mat& state_gain) const {
    if (loop.modes && plant.inputs.n_cols <= 2) {
        const arma::cx_vec values =
            linalg::updated_eigenvalues(*loop.modes, plant.inputs, state_gain - regulator.gain);
        if (values.is_finite()) {
            return arma::real(values).max();
        }
    }
    return arma::real(
               linalg::schur_form(plant.dynamics + plant.inputs * state_gain).triangular.diag())
        .max();
}

// With D = state_gain - K, the cost exceeds that of the LQR by weight times the integral of
// |D exp(M t)|^2. In the modes, that is the sum of  -(D r_j)* (D r_k) l_k* l_j / (conj(s_j) + s_k).
std::optional<double> DesignPoint::Data::modal_cost(const arma::cx_mat& state_gain) const {
    constexpr double tolerance = 1e-8;
    // The cost is a sum over all initial states, and has had under a thousandth of this error.
    constexpr double resolvent_tolerance = 1e-6;
    if (!updater) {
        return std::nullopt;
    }
    const linalg::Modes modes = updater->under(state_gain);
    const auto multiply = [&](const arma::cx_mat& x) -> arma::cx_mat {
        return plant.dynamics * x + plant.inputs * (state_gain * x);
    };
    if (!(linalg::resolvent_error(modes, multiply) < resolvent_tolerance) ||
        !linalg::is_stable(modes.values)) {
        return std::nullopt;
    }
    const arma::cx_mat seen = (state_gain - regulator.gain) * modes.right;
    const arma::cx_mat outputs = seen.t() * seen;
    const arma::cx_mat starts = modes.left.t() * modes.left;
    double excess = 0;
    double squares = 0;  // of the terms, which may cancel
    for (arma::uword k = 0; k < seen.n_cols; ++k) {
        for (arma::uword j = 0; j <= k; ++j) {
            const arma::cx_double rate = std::conj(modes.values[j]) + modes.values[k];
            const arma::cx_double term = outputs.at(j, k) * std::conj(starts.at(j, k) * rate) *
                                         ((j == k ? -1 : -2) / std::norm(rate));
            excess += term.real();
            squares += std::norm(term);
        }
    }
    const double cost = regulator.cost + weight * excess;
    // An entry of the products has the errors of all its terms.
    const double rounding =
        arma::datum::eps * weight * std::sqrt(static_cast<double>(seen.n_cols) * squares);
    return rounding < tolerance * cost ? std::optional(cost) : std::nullopt;
}

DesignPoint::DesignPoint(Plant plant, double weight)
    : data_(std::make_shared<const Data>(std::move(plant), weight)) {}

const Plant& DesignPoint::plant() const { return data_->plant; }

double DesignPoint::weight() const { return data_->weight; }

const Regulator& DesignPoint::regulator() const { return data_->regulator; }

}  // namespace sweep::control
