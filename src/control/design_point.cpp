#include "design_point.hpp"

#include <algorithm>

#include "sweep/linalg/singular.hpp"

namespace sweep::control {
namespace {

/// Eigenvectors closer than this are the one eigenvector of a Jordan block.
constexpr double parallel = 1e-6;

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

DesignPoint::DesignPoint(Plant plant, double weight)
    : data_(std::make_shared<const Data>(std::move(plant), weight)) {}

const Plant& DesignPoint::plant() const { return data_->plant; }

double DesignPoint::weight() const { return data_->weight; }

const Regulator& DesignPoint::regulator() const { return data_->regulator; }

}  // namespace sweep::control
