#include "sweep/control/scales.hpp"

#include <cmath>

#include "regulator_ladder.hpp"

namespace sweep::control {
namespace {

constexpr double share_of_mode = 0.05;
constexpr double share_of_peak_time = 0.01;

/// The size of the least stable eigenvalue that is not zero; 1 if all are.
double natural_rate(const Plant& plant) {
    const double step = plant.sample_time;
    const arma::cx_vec values = linalg::schur_form(plant.dynamics).triangular.diag();
    const arma::cx_vec all = linalg::exponents(values, step);
    const arma::cx_vec moving =
        all(arma::find(arma::abs(all) > -1e3 * linalg::stability_limit(values, step)));
    return moving.is_empty() ? 1 : std::abs(moving(arma::real(moving).eval().index_max()));
}

}  // namespace

double natural_weight(const Plant& plant) {
    const double step = plant.sample_time;
    const double size = arma::norm(plant.inputs, "fro") / (step > 0 ? step : 1);
    return size > 0 ? std::pow(10, std::round(2 * std::log10(size / natural_rate(plant)))) : 1;
}

double automatic_weight(const Plant& plant) { return RegulatorLadder(plant).mild_weight; }

double least_delay(const Plant& uncontrolled) {
    const double peak =
        Response(uncontrolled.dynamics, uncontrolled.hidden, uncontrolled.sample_time)
            .worst_case()
            .time;
    return std::min(share_of_mode / natural_rate(uncontrolled),
                    peak > 0 ? share_of_peak_time * peak : arma::datum::inf);
}

}  // namespace sweep::control
