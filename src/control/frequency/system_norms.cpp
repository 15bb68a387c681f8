#include <cmath>
#include <numbers>

#include "frequency_axis.hpp"
#include "golden_section.hpp"
#include "sweep/control/balancing.hpp"
#include "sweep/linalg/lyapunov.hpp"
#include "system/checks.hpp"

namespace sweep::control {
namespace {

/// Of the quadrature: about eight digits.
constexpr double convergence = 3;

/// The transfer function of the whole system less that of its first states. The difference is taken
/// at each frequency: Gramians of the error system would lose half of the digits.
class TruncationError {
  public:
    TruncationError(const System& system, arma::uword order)
        : sample_time_(system.sample_time),
          whole_(triangular(system, system.dynamics.n_rows)),
          kept_(triangular(system, order)) {
        // No norm changes if the many outputs are replaced by their triangular factor.
        arma::cx_mat unused;
        arma::qr_econ(unused, outputs_, arma::join_rows(whole_.outputs, -kept_.outputs));
    }

    [[nodiscard]] arma::cx_vec poles() const {
        const arma::cx_vec values = arma::join_cols(whole_.dynamics.diag(), kept_.dynamics.diag());
        // The steps of the frequency round the unit circle have a pole of their own.
        return sample_time_ > 0
                   ? arma::join_cols(axis_poles(values, sample_time_), arma::cx_vec{{-1.0, 0.0}})
                   : values;
    }

    /// The squares of the singular values at one frequency, rising.
    [[nodiscard]] arma::vec squares(double frequency) const {
        const auto states = [&](const System& part) {
            return linalg::solve_shifted(part.dynamics, point_at(frequency, sample_time_),
                                         part.inputs);
        };
        const arma::cx_mat response = outputs_ * arma::join_cols(states(whole_), states(kept_));
        const arma::cx_mat gram = response.t() * response;
        return arma::eig_sym(arma::cx_mat((gram + gram.t()) / 2));
    }

  private:
    static System triangular(const System& system, arma::uword order) {
        const linalg::Schur form = linalg::schur_form(block(system.dynamics, 0, 0, order, order));
        return {form.triangular,
                form.left().t() * block(system.inputs, 0, 0, order, system.inputs.n_cols),
                block(system.outputs, 0, 0, system.outputs.n_rows, order) * form.right()};
    }

    double sample_time_;
    System whole_;
    System kept_;
    arma::cx_mat outputs_;
};

}  // namespace

// Our own way to both norms: one quadrature over frequency, whose highest nodes are then refined.
SystemNorms truncation_error(const Balancing& balancing, arma::uword order) {
    if (order >= balancing.hankel_values.n_elem) {
        return {};
    }
    const TruncationError error(balancing.stable, order);
    const FrequencyAxis axis(error.poles());
    const std::vector<Panel> panels = axis.panels(convergence);
    const arma::vec frequencies = axis.frequencies(panels);
    arma::vec sums(frequencies.n_elem);
    arma::vec tops(frequencies.n_elem);
    for (arma::uword k = 0; k < frequencies.n_elem; ++k) {
        const arma::vec squares = error.squares(frequencies(k));
        sums(k) = arma::accu(squares);
        tops(k) = squares.max();
    }
    if (balancing.stable.sample_time > 0) {
        sums %= 2 / (1 + arma::square(frequencies));
    }
    const double peak =
        refined_maximum([&](double at) { return error.squares(at).max(); }, frequencies, tops);
    return {.h2 = std::sqrt(arma::dot(axis.weights(panels), sums) / (2 * std::numbers::pi)),
            .h_infinity = std::sqrt(peak)};
}

}  // namespace sweep::control
