#pragma once

#include <algorithm>
#include <numbers>
#include <utility>

namespace sweep::control {

struct Summit {
    double place;
    double value;
};

/// The maximum of a function with one peak between the two places.
/// Golden-section search: Kiefer 1953, Proc. Amer. Math. Soc. 4.
template <class Function>
[[nodiscard]] Summit golden_peak(const Function& function, double from, double to) {
    // Each step narrows the bracket by 0.62, and a peak is flat to second order.
    constexpr int steps = 20;
    constexpr double ratio = std::numbers::phi - 1;
    Summit best{from + ratio * (to - from), 0};
    best.value = function(best.place);
    for (int step = 0; step < steps; ++step) {
        const double trial = from + ratio * (best.place - from);
        if (const double value = function(trial); value > best.value) {
            to = std::exchange(best, {trial, value}).place;
        } else {
            from = std::exchange(to, trial);
        }
    }
    return best;
}

/// The maximum of a function over nodes that resolve it, given its values there.
template <class Function, class Values>
[[nodiscard]] double refined_maximum(const Function& function, const Values& nodes,
                                     const Values& values) {
    // Between nodes that resolve the poles, a gain rises by far less than this factor.
    constexpr double candidate = 0.8;
    double peak = values.max();
    for (decltype(nodes.size()) k = 1; k + 1 < nodes.size(); ++k) {
        if (values[k] > candidate * peak && values[k] >= values[k - 1] &&
            values[k] >= values[k + 1]) {
            peak = std::max(peak, golden_peak(function, nodes[k - 1], nodes[k + 1]).value);
        }
    }
    return peak;
}

}  // namespace sweep::control
