#include "flow_judge.hpp"

#include <algorithm>
#include <cmath>

namespace sweep::study {
namespace {

/// A history ends when the slowest mode has decayed, or the fastest grown, by this exponent.
constexpr double last_exponent = 3;
/// High gains put a spike about five decades before that time.
constexpr double history_span = 1e6;
/// A history has at least this factor in time before the peak and after it.
constexpr double peak_margin = 5;

}  // namespace

arma::vec history_times(const control::Growth& growth, double step) {
    const bool has_peak = growth.time > 0;
    const double decay_time = last_exponent / std::abs(growth.growth_rate);
    double last = std::isfinite(decay_time) ? decay_time : 1;
    double first = last / history_span;
    if (has_peak) {
        // A mode that barely decays would push the peak into a corner.
        last = std::clamp(last, peak_margin * growth.time, history_span * growth.time);
        first = std::min(last / history_span, growth.time / peak_margin);
    }
    arma::vec times = arma::logspace(std::log10(first), std::log10(last), history_samples - 1);
    for (arma::uword k = 0; k < times.n_elem && step > 0; ++k) {
        times(k) = step * std::max(std::round(times(k) / step),
                                   k == 0 ? 1 : std::round(times(k - 1) / step) + 1);
    }
    if (has_peak) {
        times(arma::abs(arma::log(times / growth.time)).eval().index_min()) =
            step > 0 ? step * std::max(std::round(growth.time / step), 1.0) : growth.time;
    }
    return arma::join_cols(arma::vec{0.0}, times);
}

}  // namespace sweep::study
