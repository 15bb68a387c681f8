#include "bfgs.hpp"

#include <cmath>
#include <optional>
#include <utility>
#include <vector>
#include "sweep/linalg/interrupt.hpp"

namespace sweep::control {
namespace {

constexpr double armijo = 1e-4;
constexpr double wolfe = 0.9;
constexpr int most_trials = 16;
constexpr double first_step = 0.1;
/// The steps over which progress is judged.
constexpr std::size_t window = 10;

struct Probe {
    arma::vec point;
    double value = 0;
    arma::vec gradient{};
};

/// If no step meets both conditions, the last that goes down. Nothing if none does.
std::optional<Probe> search_line(const Bfgs::Function& function, const Probe& from,
                                 const arma::vec& direction) {
    const double slope = arma::dot(from.gradient, direction);
    std::optional<Probe> best;
    double shortest = 0;
    double longest = arma::datum::inf;
    double length = 1;
    for (int trial = 0; trial < most_trials && slope < 0; ++trial) {
        linalg::allow_interrupt();
        Probe next{from.point + length * direction};
        next.value = function(next.point, next.gradient);
        if (!(next.value < from.value + armijo * length * slope)) {
            longest = length;
        } else if (arma::dot(next.gradient, direction) < wolfe * slope) {
            shortest = length;
            best = std::move(next);
        } else {
            return next;
        }
        length = std::isinf(longest) ? 3 * length
                 : shortest == 0     ? length / 3
                                     : (shortest + longest) / 2;
    }
    return best;
}

}  // namespace

bool Bfgs::minimise(const Function& function, const Limits& limits) {
    Probe here{point};
    value = here.value = function(point, here.gradient);
    std::vector<double> history{value};
    while (std::isfinite(value) && value > limits.goal && !here.gradient.is_zero()) {
        if (history.size() > window &&
            std::abs(history[history.size() - 1 - window] - value) < limits.progress) {
            return true;
        }
        if (std::ssize(history) > limits.steps) {
            return false;
        }
        const bool is_fresh = inverse_hessian.is_empty();
        const std::optional<Probe> next =
            search_line(function, here,
                        is_fresh ? arma::vec(-first_step * arma::normalise(here.gradient))
                                 : arma::vec(-inverse_hessian * here.gradient));
        if (!next) {
            // A function that is itself found by iteration may have been too low here.
            const double before = std::exchange(value, function(point, here.gradient));
            history.push_back(here.value = value);
            if (value - before > limits.progress / window) {
                continue;
            }
            inverse_hessian.reset();
            if (is_fresh) {
                return true;
            }
            continue;
        }
        const arma::vec s = next->point - here.point;
        const arma::vec y = next->gradient - here.gradient;
        if (const double curvature = arma::dot(s, y); curvature > 0) {
            if (is_fresh) {
                // Most directions are flatter than the steepest, and BFGS is slow to learn that.
                inverse_hessian = 10 * arma::dot(s, s) / curvature * arma::eye(s.n_elem, s.n_elem);
            }
            const arma::vec Hy = inverse_hessian * y;
            inverse_hessian +=
                ((1 + arma::dot(y, Hy) / curvature) * s * s.t() - Hy * s.t() - s * Hy.t()) /
                curvature;
        }
        here = *next;
        point = here.point;
        history.push_back(value = here.value);
    }
    return true;
}

}  // namespace sweep::control
