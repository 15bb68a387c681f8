// Eliminating constraints has errors in proportion to the fastest rate, which can spoil the slow
// modes. (s E - A)^-1 E has them in proportion to the slowest time, and so keeps those modes.

#include "pencil_check.hpp"

#include <cmath>

#include "plant_rates.hpp"
#include "sweep/linalg/random.hpp"
#include "sweep/linalg/singular.hpp"

namespace sweep::control {
namespace {

/// Of the response. Above the first a form is mended, and above the second it is refused.
constexpr double harmless_error = 1e-7;
constexpr double largest_error = 1e-3;
constexpr arma::uword trial_states = 4;

/// NaN if the matrix is singular.
arma::cx_mat refined_solution(const arma::cx_mat& matrix, const arma::cx_mat& sides) {
    arma::cx_mat solution;
    if (!arma::solve(solution, matrix, sides,
                     arma::solve_opts::equilibrate + arma::solve_opts::refine +
                         arma::solve_opts::allow_ugly + arma::solve_opts::no_approx)) {
        solution = arma::datum::nan * sides;
    }
    return solution;
}

class Pencil {
  public:
    Pencil(const StandardForm& form, const Descriptor& given)
        : given_(&given),
          mass_(given.mass.is_empty() ? arma::eye<arma::cx_mat>(arma::size(given.dynamics))
                                      : given.mass),
          rate_(2 * PlantRates(form).natural_rate()) {}

    /// The largest, over the inputs and some initial states, in the state and in its readings.
    [[nodiscard]] double error_of(const StandardForm& form) const {
        const arma::cx_double s = point({1, 0.7});
        const arma::uword n = form.dynamics.n_rows;
        const arma::cx_mat starts = linalg::seeded_matrix(n, trial_states, 1);
        const arma::cx_mat forces =
            arma::join_rows(given_->inputs, mass_ * (form.to_user * starts));
        const arma::cx_mat x = refined_solution(s * mass_ - given_->dynamics, forces);
        const arma::cx_mat z = refined_solution(s * arma::eye(n, n) - form.dynamics,
                                                arma::join_rows(form.inputs, starts));
        // An input may drive the constraints alone, as a gradient does the pressure. It then leaves
        // only rounding in z, so each counts with a share of what such a force usually does.
        constexpr double share = 1e-2;
        const double usual = arma::norm(z.tail_cols(trial_states), "fro") /
                             arma::norm(forces.tail_cols(trial_states), "fro");
        const arma::vec sizes =
            linalg::row_norms(z.t()) + share * usual * linalg::row_norms(forces.t());
        arma::cx_mat misread = given_->outputs * x - form.outputs * z;
        misread.head_cols(form.inputs.n_cols) -= form.feedthrough;
        if (!given_->feedthrough.is_empty()) {
            misread.head_cols(form.inputs.n_cols) += given_->feedthrough;
        }
        const arma::mat readable =
            linalg::row_norms(form.outputs) * sizes.t() +
            arma::abs(given_->outputs) * arma::abs(x) +
            linalg::row_norms(given_->outputs) * linalg::row_norms(x.t()).t() * harmless_error;
        constexpr double tiny = 1e-300;  // for an input or a sensor of zeros
        const arma::mat errors =
            arma::join_cols((linalg::row_norms((form.from_user * x - z).t()) / (sizes + tiny)).t(),
                            arma::abs(misread) / (readable + tiny));
        return errors.is_finite() ? errors.max() : arma::datum::inf;
    }

    [[nodiscard]] StandardForm mended(StandardForm form) const {
        const arma::cx_double s = point(1);
        const arma::uword n = form.dynamics.n_rows;
        const arma::cx_mat identity(n, n, arma::fill::eye);
        const arma::cx_mat correction = refined_solution(form.from_user * form.to_user, identity);
        form.from_user = correction * form.from_user;
        if (!form.covariance.is_empty()) {
            form.covariance = arma::symmatu(correction * form.covariance * correction.t());
        }
        const arma::cx_mat response =
            form.from_user *
            refined_solution(s * mass_ - given_->dynamics,
                             arma::join_rows(mass_ * form.to_user, given_->inputs));
        const arma::cx_mat inverse =
            refined_solution(response.head_cols(n),
                             arma::join_rows(identity, response.tail_cols(form.inputs.n_cols)));
        form.dynamics = s * identity - inverse.head_cols(n);
        form.inputs = inverse.tail_cols(form.inputs.n_cols);
        return form;
    }

  private:
    /// The s, or its z, in that direction and right of all modes.
    [[nodiscard]] arma::cx_double point(arma::cx_double direction) const {
        const double step = given_->sample_time;
        return step > 0 ? std::exp(rate_ * step * direction) : rate_ * direction;
    }

    const Descriptor* given_;
    arma::cx_mat mass_;
    double rate_;
};

}  // namespace

void hold_to_pencil(StandardForm& form, const Descriptor& given) {
    // Numbers that overflow fail the cases that meet them, and not the whole job.
    if (!std::isfinite(arma::norm(form.dynamics, "fro") + arma::norm(form.outputs, "fro"))) {
        return;
    }
    const Pencil pencil(form, given);
    double error = pencil.error_of(form);
    if (error > harmless_error) {
        StandardForm other = pencil.mended(form);
        if (const double less = pencil.error_of(other); less < error / 2) {
            form = std::move(other);
            error = less;
        }
    }
    if (error > largest_error) {
        throw UnusablePlant(
            "rounding spoils the plant as its constraints are eliminated and its energy is scaled, "
            "for it no longer responds as E, A, B and C do. Use fewer unknowns, or a basis that "
            "meets the constraints by itself");
    }
}

}  // namespace sweep::control
