#pragma once

#include "frequency_axis.hpp"
#include "sweep/control/delay.hpp"
#include "sweep/linalg/lyapunov.hpp"
#include "system/checks.hpp"

namespace sweep::control {

/// C (i omega - A)^-1 B + D, by a Schur form of A. With a sample time, (1 + i omega) / (1 - i
/// omega) takes the place of i omega, and so goes once round the unit circle.
struct Transfer {
    explicit Transfer(const System& system)
        : Transfer(system, linalg::schur_form(system.dynamics)) {}
    Transfer(const System& system, linalg::Schur known)
        : form(std::move(known)),
          inputs(form.left().t() * system.inputs),
          outputs(system.outputs * form.right()),
          feedthrough(system.feedthrough),
          sample_time(system.sample_time),
          is_mirrored(is_real(system.dynamics) && is_real(system.inputs) &&
                      is_real(system.outputs) && is_real(system.feedthrough)) {}

    [[nodiscard]] arma::cx_mat at(double frequency) const {
        return outputs * linalg::solve_shifted(form.triangular, point_at(frequency, sample_time),
                                               inputs) +
               feedthrough;
    }

    /// Rising frequencies that resolve it; if it is mirrored, only two are negative. No pole may
    /// lie on the axis.
    [[nodiscard]] arma::vec frequencies() const {
        constexpr double convergence = 2;  // about five digits, were it integrated
        const arma::cx_vec poles = axis_poles(form.triangular.diag(), sample_time);
        const FrequencyAxis axis(arma::cx_vec(-arma::abs(arma::real(poles)), arma::imag(poles)));
        const arma::vec all = axis.frequencies(axis.panels(convergence));
        return is_mirrored ? all.tail(arma::accu(all >= 0) + 2) : all;
    }

    /// In radians for each unit of time.
    [[nodiscard]] double true_frequency(double frequency) const {
        return sample_time > 0 ? 2 * std::atan(frequency) / sample_time : frequency;
    }

    linalg::Schur form;
    arma::cx_mat inputs;
    arma::cx_mat outputs;
    arma::cx_mat feedthrough;
    double sample_time;
    bool is_mirrored;  // it is real, so negative frequencies repeat the positive ones
};

}  // namespace sweep::control
