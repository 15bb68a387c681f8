// The growth can have several dips over the weight, with plateaus between them, so neither a rise
// nor a standstill alone ends the search. It strides over all the weights at which the plant's
// modes say that LQR still changes, goes on while the growth falls, and then fills in the dips.

#include "regulator_ladder.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "sweep/control/regulator.hpp"
#include "sweep/control/response.hpp"
#include "system/plant_rates.hpp"

namespace sweep::control {
namespace {

/// Of the least growth, under a mild LQR.
constexpr double nearly = 1.02;
/// In decades. The loop's rates change thirtyfold in a stride, and the sides of a dip are wider.
constexpr int decade_stride = 3;
/// A growth nears its limit as the root of the weight, or faster. So after a stride that changed it
/// by less than this factor, a thirtieth of that is left.
constexpr double unchanged = 1.002;
/// Between two rungs that are both this far above the least growth, and no dip, none is lower.
constexpr double clearly_above = 1.25;
/// Of each growth: far below the changes that count.
constexpr PeakOptions rung_options{.tolerance = 1e-4};
/// The squares of gains overflow beyond it.
constexpr int last_decade = 150;

bool are_level(double one, double other) {
    return std::max(one, other) <= unchanged * std::min(one, other);
}

}  // namespace

double power_of_ten(int decade) { return std::stod("1e" + std::to_string(decade)); }

RegulatorLadder::RegulatorLadder(const Plant& plant) : plant_(&plant), analyser_(plant) {
    const PlantRates rates(plant);
    natural_ = std::clamp(rates.natural_decade(), -last_decade, last_decade);
    walk(-1, rates.cheap_decade());
    walk(1, rates.dear_decade());
    if (std::isinf(least_)) {
        if (first_failure_) {
            std::rethrow_exception(first_failure_);
        }
        throw std::runtime_error("rounding hides whether LQR is stable, at every control weight");
    }
    while (const std::optional<int> decade = missing_rung()) {
        growth_at(*decade);
    }
}

double RegulatorLadder::growth_at(int decade) {
    const auto [rung, is_new] = growths_.try_emplace(decade, arma::datum::inf);
    if (is_new) {
        try {
            const Regulator regulator = design_regulator(*plant_, power_of_ten(decade));
            rung->second = Response(analyser_, regulator.gain).peak(rung_options).energy;
            least_ = std::min(least_, rung->second);
        } catch (const std::runtime_error&) {  // An extreme weight may defeat the Riccati equation.
            first_failure_ = first_failure_ ? first_failure_ : std::current_exception();
        }
    }
    return rung->second;
}

/// From the natural weight to the bound, and on until the growth has risen or stopped changing.
void RegulatorLadder::walk(int direction, int bound) {
    double before = growth_at(natural_);
    for (int decade = natural_ + direction * decade_stride; std::abs(decade) <= last_decade;
         decade += direction * decade_stride) {
        const double growth = growth_at(decade);
        const bool has_risen = growth > before && growth > nearly * least_;
        const bool is_past = direction * (decade - bound) >= 0;
        if (is_past ? has_risen || are_level(growth, before)
                    : std::isinf(growth) && std::isfinite(before)) {
            return;
        }
        before = growth;
    }
}

/// The decade beside a low rung, toward a gap in which the growth could be lower still.
std::optional<int> RegulatorLadder::missing_rung() const {
    const std::vector<std::pair<int, double>> rungs(growths_.begin(), growths_.end());
    const auto count = std::ssize(rungs);
    std::optional<int> missing;
    double lowest = arma::datum::inf;
    for (std::ptrdiff_t k = 0; k < count; ++k) {
        const int decade = rungs[k].first;
        const double growth = rungs[k].second;
        // Beyond the ladder's ends, and where it has failed, nothing is known to change.
        const auto growth_of = [&](std::ptrdiff_t place) {
            const double known = rungs[std::clamp<std::ptrdiff_t>(place, 0, count - 1)].second;
            return std::isinf(known) ? growth : known;
        };
        for (const int side : {1, -1}) {
            if (k + side < 0 || k + side >= count || rungs[k + side].first == decade + side) {
                continue;
            }
            const double ahead = growth_of(k + side);
            const double behind = growth_of(k - side);
            // Two level rungs alone may be the two sides of a dip.
            const bool is_plateau =
                are_level(growth, ahead) &&
                (are_level(growth, behind) || are_level(ahead, growth_of(k + side + side)));
            const bool is_dip = growth <= ahead && unchanged * growth < behind;
            if (growth < lowest && !is_plateau && (is_dip || growth < clearly_above * least_)) {
                lowest = growth;
                missing = decade + side;
            }
        }
    }
    return missing;
}

double RegulatorLadder::mild_weight() {
    const auto is_mild = [&](double growth) { return growth <= nearly * least_; };
    const auto top = std::find_if(growths_.rbegin(), growths_.rend(),
                                  [](const auto& rung) { return std::isfinite(rung.second); });
    // Where the growth stays low to the top, there is no highest weight.
    const int wanted = is_mild(top->second) ? natural_ : top->first;
    while (true) {
        std::optional<int> best;
        for (const auto& [decade, growth] : growths_) {
            if (is_mild(growth) &&
                (!best || std::abs(decade - wanted) <= std::abs(*best - wanted))) {
                best = decade;
            }
        }
        const int next = best.value() + std::clamp(wanted - best.value(), -1, 1);
        if (growths_.contains(next)) {
            return power_of_ten(best.value());
        }
        growth_at(next);
    }
}

}  // namespace sweep::control
