#pragma once

#include <algorithm>
#include <armadillo>
#include <cmath>
#include <vector>

namespace sweep::control {

/// A function of a gain. A change E changes the value by Re trace(gradient* E).
struct Slope {
    double value = 0;
    arma::cx_mat gradient{};
};

/// log(sum of exp(power value)) / power, over finite terms.
[[nodiscard]] inline Slope soft_maximum(const std::vector<Slope>& terms, double power) {
    const double worst = std::ranges::max_element(terms, {}, &Slope::value)->value;
    double sum = 0;
    arma::cx_mat gradient(arma::size(terms.front().gradient), arma::fill::zeros);
    for (const Slope& term : terms) {
        const double share = std::exp(power * (term.value - worst));
        sum += share;
        gradient += share * term.gradient;
    }
    return {worst + std::log(sum) / power, gradient / sum};
}

}  // namespace sweep::control
