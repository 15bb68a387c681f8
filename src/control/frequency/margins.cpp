#include "sweep/control/margins.hpp"

#include <cmath>

#include "balanced_scales.hpp"
#include "golden_section.hpp"
#include "sweep/linalg/singular.hpp"
#include "transfer.hpp"

namespace sweep::control {
namespace {

/// An eigenvalue within so many roundings of 0 is that of an integrator.
constexpr double neutral_roundings = 30;

/// T is `transfer` times `from_sensors`, which keeps its low rank.
double calibration_margin(const Transfer& transfer, const arma::cx_mat& from_sensors) {
    arma::vec scales(from_sensors.n_cols, arma::fill::ones);
    const auto square_norm = [&](double frequency) {
        const arma::cx_mat to_sensors = transfer.at(frequency);
        balance_scales(to_sensors * from_sensors, scales);
        const arma::cx_mat left = to_sensors.t() * linalg::scale_rows(scales, to_sensors);
        const arma::cx_mat right = from_sensors * linalg::scale_rows(1 / scales, from_sensors.t());
        return arma::abs(arma::eig_gen(arma::cx_mat(left * right))).max();
    };
    const arma::vec nodes = transfer.frequencies();
    arma::vec values = nodes;
    values.transform(square_norm);
    return 1 / std::sqrt(refined_maximum(square_norm, nodes, values));
}

}  // namespace

double growth_with_a_sensor_lost(const System& plant, const ControlLaw& law,
                                 const std::function<double(const ControlLaw&)>& growth_of) {
    const System whole = augmented(plant, {law.gain});
    const GrowthAnalyser analyser(whole);
    double worst = 0;
    bool is_known = true;
    for (arma::uword lost = 0; lost < plant.outputs.n_rows && std::isfinite(worst); ++lost) {
        ControlLaw rest = law;
        rest.gain.col(lost).zeros();
        // An integrator that is no longer fed back stays neutral on every model and with any delay,
        // where rounding would keep two models from agreeing on it.
        const arma::cx_vec modes = Response(analyser, whole.state_gain(rest.gain)).eigenvalues();
        const bool is_neutral =
            arma::abs(linalg::exponents(modes, plant.sample_time)).min() <=
            -neutral_roundings * linalg::stability_limit(modes, plant.sample_time);
        const double growth = is_neutral ? arma::datum::inf : growth_of(rest);
        is_known = is_known && !std::isnan(growth);
        worst = std::fmax(worst, growth);
    }
    return is_known || std::isinf(worst) ? worst : arma::datum::nan;
}

Margins margins(const System& plant, const ControlLaw& law) {
    const linalg::Schur form = loop_form(plant, law.gain);
    const DelayStability stability(plant, law.gain, form);
    if (!stability.is_stable(law.delay)) {
        return {};
    }
    Margins result{.delay = stability.margin(law.delay)};
    // The margins rest on higher frequencies than the growth does.
    const bool needs_model = law.delay > 0 && plant.sample_time == 0;
    const int pade_order = needs_model ? 2 * loop_growth(plant, law).pade_order : 0;
    if (needs_model && pade_order == 0) {
        result.calibration = result.noise_energy = arma::datum::nan;
        return result;
    }
    const arma::uword sensors = plant.outputs.n_rows;
    System loop = augmented(plant, law, pade_order);
    const arma::cx_mat from_sensors = loop.resolved(law.gain).head_cols(sensors);
    const arma::cx_mat K = loop.state_gain(law.gain);
    loop.dynamics += loop.inputs * K;
    loop.feedthrough.resize(sensors, loop.inputs.n_cols);
    loop.outputs = loop.outputs.head_rows(sensors) + loop.feedthrough * K;
    const Transfer transfer = law.delay == 0 ? Transfer(loop, form) : Transfer(loop);
    result.calibration = calibration_margin(transfer, from_sensors);

    const arma::cx_mat noise = transfer.inputs * from_sensors;
    const arma::cx_mat states = transfer.form.right().head_rows(loop.dynamics.n_rows - loop.hidden);
    result.noise_energy = arma::cdot(states, states * linalg::solve_triangular_lyapunov(
                                                          transfer.form.triangular,
                                                          noise * noise.t(), loop.sample_time))
                              .real();
    return result;
}

}  // namespace sweep::control
