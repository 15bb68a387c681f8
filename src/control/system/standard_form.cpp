#include "sweep/control/standard_form.hpp"

#include <algorithm>

#include "checks.hpp"
#include "constraints.hpp"
#include "pencil_check.hpp"
#include "sweep/linalg/schur.hpp"
#include "sweep/linalg/singular.hpp"

namespace sweep::control {
namespace {

/// Of the eigenvalues of a weight that is scaled to a unit diagonal, relative to the largest.
constexpr double no_weight = 1e-13;
/// A smaller entry of C* C may have lost its digits, and counts as zero.
constexpr double underflow = 1e-280;
/// The noise of a rounded weight is a bound, and about ten times its effect on an eigenvalue.
constexpr double clear_of_noise = 10;

arma::cx_mat hermitian(const arma::cx_mat& matrix) { return (matrix + matrix.t()) / 2.0; }

/// The eigenvalues, rising, of a weight W between the scales: S W S.
struct Spectrum {
    /// No diagonal entry is far above its size, and one far below is rounding.
    Spectrum(const arma::cx_mat& weight, const arma::vec& sizes, double floor = 0)
        : scales(1 / arma::sqrt(sizes)) {
        scales.elem(arma::find(sizes < underflow)).ones();
        unit = linalg::scale_rows(scales, linalg::scale_columns(weight, scales));
        values = is_real(unit) ? arma::eig_sym(arma::mat(arma::real(unit)))
                               : arma::eig_sym(hermitian(unit));
        // A negative value shows how large the rounding is.
        zeros = arma::accu(values <= std::max({no_weight * std::max(values.max(), 1.0),
                                               -10 * values.min(), floor}));
    }
    explicit Spectrum(const arma::cx_mat& weight) : Spectrum(weight, arma::real(weight.diag())) {}

    [[nodiscard]] arma::cx_mat vectors() const {
        arma::vec unused;
        if (arma::mat real;
            is_real(unit) && arma::eig_sym(unused, real, arma::mat(arma::real(unit)))) {
            return arma::conv_to<arma::cx_mat>::from(real);
        }
        arma::cx_mat found;
        if (!arma::eig_sym(unused, found, hermitian(unit))) {
            throw UnusablePlant("the eigenvectors of Q cannot be found");
        }
        return found;
    }

    /// The rows M with M* M = W, but for all eigenvalues below the largest `count`.
    [[nodiscard]] arma::cx_mat measures(arma::uword count) const {
        return linalg::scale_rows(
            arma::sqrt(values.tail(count)),
            linalg::scale_columns(vectors().tail_cols(count).t(), 1 / scales));
    }

    arma::vec scales;
    arma::cx_mat unit;
    arma::vec values;
    arma::uword zeros;
};

/// A weight without the eigenvalues that the rounding of its entries may have made.
struct CleanWeight {
    CleanWeight(const arma::cx_mat& given, double rounding) : weight(given) {
        if (given.is_empty() || rounding == 0) {
            return;
        }
        const Spectrum spectrum(given);
        // Errors of random signs have about the norm of their longest row.
        const double noise = 2 * rounding * linalg::row_norms(spectrum.unit).max();
        const arma::vec& values = spectrum.values;
        const arma::uword rank = arma::accu(values > noise);
        is_clear = rank == 0 || values(values.n_elem - rank) > clear_of_noise * noise;
        if (rank < values.n_elem) {
            const arma::cx_mat measures = spectrum.measures(rank);
            weight = hermitian(measures.t() * measures);
            floor = std::pow(clear_of_noise * noise, 2);
        }
    }

    arma::cx_mat weight;
    bool is_clear = true;  // whether the eigenvalues that stay are known to about 1%
    double floor = 0;      // what it may still give to a state that should have no weight
};

/// z = from x, and x = to z.
struct Coordinates {
    arma::cx_mat from;
    arma::cx_mat to;
};

/// First what Q measures, at unit energy. Then some of the states, less their most likely value for
/// that. `states` gives the user's state.
Coordinates split_states(const Spectrum& energy, const Plant& plant, const arma::cx_mat& states) {
    const arma::uword n = energy.values.n_elem;
    const arma::uword shown = n - energy.zeros;
    if (shown == 0) {
        throw UnusablePlant("Q gives no energy to any state that the constraints allow");
    }
    const arma::cx_mat measures = energy.measures(shown);
    // In the balanced plant, the measures take the places of the states that they see best. The
    // other states get units of the same size.
    arma::vec balanced = linalg::balancing_scales(plant.dynamics);
    balanced = balanced.is_empty() ? arma::ones(n) : balanced;
    balanced /= arma::norm(linalg::scale_columns(measures, balanced), "fro");
    const linalg::Dependence places =
        linalg::dependent_columns(linalg::unit_rows(linalg::scale_columns(measures, balanced)), 0);
    const arma::cx_mat identity(n, n, arma::fill::eye);
    const arma::vec sizes = balanced(places.dependent);
    Coordinates found{
        arma::join_cols(measures, linalg::scale_rows(1 / sizes, identity.rows(places.dependent))),
        arma::cx_mat(n, n)};
    found.to.rows(places.dependent) = linalg::scale_rows(sizes, identity.tail_rows(energy.zeros));
    found.to.rows(places.basic) =
        arma::solve(measures.cols(places.basic),
                    identity.head_rows(shown) -
                        measures.cols(places.dependent) * found.to.rows(places.dependent),
                    arma::solve_opts::fast + arma::solve_opts::no_approx);
    const arma::cx_mat& covariance = plant.covariance;
    const arma::cx_mat unseen = found.to.tail_cols(energy.zeros);
    arma::cx_mat likely;  // the hidden states that go with each measured one
    const auto options = arma::solve_opts::equilibrate + arma::solve_opts::no_approx;
    if (!covariance.is_empty()) {
        const arma::cx_mat spread = measures * covariance;
        if (const arma::cx_mat own = hermitian(spread * measures.t()); Spectrum(own).zeros == 0) {
            likely = arma::solve(own, spread * found.from.tail_rows(energy.zeros).t(), options).t();
        }
    }
    if (likely.is_empty()) {
        const arma::cx_mat hidden = states * unseen;
        const arma::vec units = linalg::row_scales(hidden.t());
        likely = -linalg::scale_rows(units, linalg::pseudo_inverse(
                                                linalg::scale_columns(hidden, units), no_weight)) *
                 (states * found.to.head_cols(shown));
    }
    found.to.head_cols(shown) += unseen * likely;
    found.from.tail_rows(energy.zeros) -= likely * measures;
    return found;
}

}  // namespace

StandardForm::StandardForm(const Descriptor& given)
    : System({.dynamics = given.dynamics,
              .inputs = given.inputs,
              .covariance = CleanWeight(given.covariance, given.rounding.covariance).weight,
              .sample_time = given.sample_time,
              .output_rounding = given.rounding.outputs},
             given.outputs, given.feedthrough),
      to_user(arma::size(given.dynamics), arma::fill::eye),
      from_user(to_user) {
    const auto carry_over = [&](const arma::cx_mat& from, const arma::cx_mat& to) {
        outputs *= to;
        if (!covariance.is_empty()) {
            covariance = hermitian(from * covariance * from.t());
        }
    };
    if (given.mass.is_empty() && given.energy.is_empty()) {
        return;
    }
    CleanWeight clean(given.energy.is_empty() ? to_user : given.energy, given.rounding.energy);
    if (!clean.is_clear) {
        throw UnusablePlant(
            "Q has too few digits to tell whether it is singular, and the growth depends on that; "
            "compute and save it in double precision");
    }
    arma::cx_mat& Q = clean.weight;
    arma::vec sizes = arma::real(Q.diag());
    if (!given.mass.is_empty()) {
        FreeStates free = free_states(given);
        carry_over(free.from_user, free.to_user);
        dynamics = std::move(free.dynamics);
        inputs = std::move(free.inputs);
        feedthrough += free.feedthrough;
        to_user = std::move(free.to_user);
        from_user = std::move(free.from_user);
        Q = hermitian(to_user.t() * Q * to_user);
        sizes = arma::square(arma::abs(to_user)).t() * sizes;
    }
    const Spectrum energy(Q, sizes, clean.floor);
    hidden = energy.zeros;
    Coordinates change;
    if (hidden > 0) {
        change = split_states(energy, *this, to_user);
    } else {
        change.from = arma::chol(Q);
        change.to = arma::inv(arma::trimatu(change.from));
    }
    carry_over(change.from, change.to);
    dynamics = change.from * dynamics * change.to;
    inputs = change.from * inputs;
    to_user = given.mass.is_empty() ? change.to : to_user * change.to;
    from_user = given.mass.is_empty() ? change.from : change.from * from_user;
    hold_to_pencil(*this, given);
}

bool is_delicate(const arma::cx_mat& dynamics, const arma::cx_mat& energy) {
    constexpr double many_decades = 1e5;
    arma::vec sizes(dynamics.n_rows, arma::fill::ones);
    if (!energy.is_empty()) {
        if (Spectrum(energy).zeros > 0) {
            return true;
        }
        sizes = arma::sqrt(arma::real(energy.diag()));
    }
    const arma::vec scales = linalg::balancing_scales(
        linalg::scale_rows(sizes, linalg::scale_columns(dynamics, 1 / sizes)));
    return !scales.is_empty() && scales.max() > many_decades * scales.min();
}

}  // namespace sweep::control
