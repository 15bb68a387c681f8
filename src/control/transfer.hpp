#pragma once

#include "frequency_axis.hpp"
#include "sweep/control/balancing.hpp"
#include "sweep/linalg/lyapunov.hpp"

namespace sweep::control {

/// C (i omega - A)^-1 B, by a Schur form of A.
struct Transfer {
    explicit Transfer(const System& system)
        : form(linalg::schur_form(system.dynamics)),
          inputs(form.unitary.t() * system.inputs),
          outputs(system.outputs * form.unitary) {}

    [[nodiscard]] arma::cx_mat at(double frequency) const {
        return outputs * linalg::solve_shifted(form.triangular, {0, frequency}, inputs);
    }

    /// Rising frequencies of both signs that resolve it. No pole may lie on the axis.
    [[nodiscard]] arma::vec frequencies() const {
        constexpr double convergence = 2;  // about five digits, were it integrated
        const arma::cx_vec poles = form.triangular.diag();
        const FrequencyAxis axis(arma::cx_vec(-arma::abs(arma::real(poles)), arma::imag(poles)));
        return axis.frequencies(axis.panels(convergence));
    }

    linalg::Schur form;
    arma::cx_mat inputs;
    arma::cx_mat outputs;
};

}  // namespace sweep::control
