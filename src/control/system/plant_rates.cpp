#include "plant_rates.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "sweep/linalg/singular.hpp"

namespace sweep::control {
namespace {

/// Of the matrix's norm. A thousand roundings allow for an eigenvalue's condition.
constexpr double eigenvalue_error = 1e3 * std::numeric_limits<double>::epsilon();
/// A combination of the inputs that has less than this of the strongest one's effect repeats
/// others.
constexpr double idle_input = 1e-8;

/// How many of these exponents, by rising size, are zero but for an error in a matrix of that size.
/// A chain of k integrators scatters by the k-th root of the error, but the sums of its first k
/// powers stay as small as the error itself.
arma::uword count_zeros(const arma::cx_vec& exponents, double size, double error) {
    constexpr arma::uword longest_chain = 8;  // It scatters by 3% of the size.
    const double scatter = size * std::pow(error / size, 1.0 / longest_chain);
    arma::uword zeros = arma::accu(arma::abs(exponents) <= error);
    arma::cx_vec sums(longest_chain, arma::fill::zeros);
    for (arma::uword k = zeros; k < exponents.n_elem && std::abs(exponents(k)) < scatter; ++k) {
        sums += arma::cumprod(arma::cx_vec(longest_chain, arma::fill::value(exponents(k) / size)));
        if (arma::abs(sums).max() <= error / size) {
            zeros = k + 1;
        }
    }
    return zeros;
}

int decade_of_square(double size) {
    return std::isnormal(size) ? static_cast<int>(std::lround(2 * std::log10(size))) : 0;
}

}  // namespace

PlantRates::PlantRates(const Plant& plant)
    : plant_(&plant), form_(linalg::schur_form(plant.dynamics)) {
    const arma::cx_mat& T = form_.triangular;
    const double step = plant.sample_time;
    rounding_ = eigenvalue_error * arma::norm(T, "fro") / (step > 0 ? step : 1);
    const double size =
        step > 0 ? arma::norm(T - arma::eye(arma::size(T)), "fro") / step : arma::norm(T, "fro");
    arma::cx_vec all = linalg::exponents(T.diag(), step);
    all = all(arma::stable_sort_index(arma::abs(all))).eval();
    moving_ =
        all.tail(all.n_elem - (size > rounding_ ? count_zeros(all, size, rounding_) : all.n_elem));
    if (moving_.is_empty()) {
        moving_ = {arma::cx_double(size > rounding_ ? -size : -1 / (step > 0 ? step : 1))};
    }
    if (step >
        0) {  // Samples show no faster rate than Nyquist's, and a pure delay has none at all.
        moving_.transform([fastest = std::numbers::pi / step](arma::cx_double exponent) {
            return arma::cx_double(std::max(exponent.real(), -fastest),
                                   exponent.real() > -fastest ? exponent.imag() : 0);
        });
    }
}

double PlantRates::natural_rate() const {
    const arma::vec rates = arma::real(moving_);
    return arma::abs(moving_(arma::find(rates >= rates.max() - rounding_))).min();
}

int PlantRates::natural_decade() const {
    const double step = plant_->sample_time;
    return decade_of_square(linalg::svd(plant_->inputs).values.max() / (step > 0 ? step : 1) /
                            natural_rate());
}

int PlantRates::dear_decade() const {
    // An undamped mode has no rate of decay for the feedback to match, so its frequency stands in.
    arma::vec rates = arma::abs(arma::real(moving_));
    const arma::uvec undamped = arma::find(rates <= rounding_);
    rates(undamped) = arma::abs(moving_(undamped));
    const arma::uword slowest = rates.index_min();
    const double beside = rates(slowest) / 2;  // No mode lies there.
    return decade_of_square(
        std::max(reach({beside, moving_(slowest).imag()}).max(), reach(beside).max()));
}

int PlantRates::cheap_decade() const {
    const arma::vec sizes = reach(2 * arma::abs(moving_).max());
    return decade_of_square(sizes(arma::find(sizes >= idle_input * sizes.max())).min());
}

arma::vec PlantRates::reach(arma::cx_double exponent) const {
    const double step = plant_->sample_time;
    arma::cx_mat shifted = -form_.triangular;
    shifted.diag() += step > 0 ? std::exp(exponent * step) : exponent;
    arma::cx_mat states;
    if (!arma::solve(states, arma::trimatu(shifted), form_.left().t() * plant_->inputs,
                     arma::solve_opts::fast + arma::solve_opts::no_approx) ||
        !states.is_finite()) {
        return {0.0};
    }
    return linalg::svd(form_.right().head_rows(states.n_rows - plant_->hidden) * states).values;
}

}  // namespace sweep::control
