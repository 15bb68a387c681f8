#include "sweep/control/scales.hpp"

#include <algorithm>
#include <cmath>

#include "regulator_ladder.hpp"
#include "sweep/control/response.hpp"
#include "system/plant_rates.hpp"

namespace sweep::control {
namespace {

constexpr double share_of_mode = 0.05;
constexpr double share_of_peak_time = 0.01;
/// Growths are computed to 1e-6, so one that is nearer to 1 than this has no peak to speak of.
constexpr double least_peak = 1 + 1e-5;

}  // namespace

double natural_weight(const Plant& plant) {
    validate(plant);
    return power_of_ten(PlantRates(plant).natural_decade());
}

double automatic_weight(const Plant& plant) { return RegulatorLadder(plant).mild_weight(); }

double least_delay(const Plant& uncontrolled) {
    const Growth peak =
        Response(uncontrolled.dynamics, uncontrolled.hidden, uncontrolled.sample_time).worst_case();
    const bool has_peak = std::isfinite(peak.energy) && peak.energy > least_peak;
    return std::min(share_of_mode / PlantRates(uncontrolled).natural_rate(),
                    has_peak ? share_of_peak_time * peak.time : arma::datum::inf);
}

}  // namespace sweep::control
