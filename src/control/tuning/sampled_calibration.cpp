#include "sampled_calibration.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "error_loop.hpp"
#include "frequency/golden_section.hpp"

namespace sweep::control {
namespace {

/// The widest gap between frequencies, over the distance to the nearest pole. The peak of one pole
/// is then at most 0.8% above its nodes.
constexpr double node_spacing = 0.25;
/// A delay turns the phase by at most the first between nodes, up to a phase of the second.
constexpr double phase_step = 0.4;
constexpr double followed_phase = 20;
/// The frequencies end at this multiple of the fastest pole.
constexpr double frequency_reach = 30;
/// A review looks at so many even steps of the delay.
constexpr int delay_steps = 12;
/// Loads that add less than this to the sum are left out.
constexpr double least_term = 1e-5;
/// A peak that is this much above the samples was missed, unless its load is below the second.
constexpr double missed_load = 1e-3;
constexpr double harmless_load = 0.99;
/// Nodes with less load than this stand near no peak that counts.
constexpr double lowest_peak = 0.9;
/// The algebraic loop keeps this margin in any case.
constexpr double least_algebraic_margin = 0.01;

}  // namespace

SampledCalibration::SampledCalibration(const System& plant, double margin, double delay)
    : open_(plant), margin_(margin), delays_{0} {
    if (delay > 0) {
        delays_.push_back(delay);
    }
}

void SampledCalibration::resolve(const arma::cx_vec& exponents) {
    if (margin_ == 0) {
        return;
    }
    const double step = open_.sample_time;
    const arma::cx_vec poles = step > 0 ? axis_poles(arma::exp(step * exponents), step) : exponents;
    const double longest = std::ranges::max(delays_);
    const auto is_wide = [&](double from, double to) {
        const arma::cx_double middle(0, (from + to) / 2);
        double nearest = arma::datum::inf;
        for (const arma::cx_double pole : poles) {
            nearest = std::min(nearest, std::norm(pole - middle));
        }
        const double first = longest * open_.true_frequency(from);
        const double last = longest * open_.true_frequency(to);
        return to - from > node_spacing * std::sqrt(nearest) ||
               (last - first > phase_step && first < followed_phase && last > -followed_phase);
    };
    // An uneven pair of ends keeps the nodes off 0, where an integrator has its pole.
    if (const double end = frequency_reach * arma::abs(poles).max();
        responses_.empty() || responses_.rbegin()->first < end / 2) {
        for (const double node : {-end / std::numbers::sqrt2, end}) {
            responses_.emplace(node, open_.at(node));
        }
    }
    for (auto low = responses_.begin(); std::next(low) != responses_.end();) {
        const double high = std::next(low)->first;
        const double middle = (low->first + high) / 2;
        if (!is_wide(low->first, high) || !responses_.emplace(middle, open_.at(middle)).second) {
            ++low;
        }
    }
}

bool SampledCalibration::add_loads(const arma::cx_mat& gain, double power,
                                   std::vector<Slope>& loads) const {
    const double least_load = std::pow(least_term, 1 / power);
    bool is_finite = true;
    const auto add = [&](const ErrorLoop& loop, double phase, double margin) {
        if (Slope norm = loop.norm(phase, least_load / margin, true); norm.value != 0) {
            is_finite = is_finite && std::isfinite(norm.value);
            loads.push_back({std::log(margin * norm.value), std::move(norm.gradient)});
        }
    };
    add({open_.feedthrough, gain, arma::datum::inf}, 0, std::max(margin_, least_algebraic_margin));
    for (const auto& [node, response] : responses_) {
        const ErrorLoop loop(response, gain, point_at(node, open_.sample_time));
        for (const double delay : delays_) {
            add(loop, delay * open_.true_frequency(node), margin_);
        }
    }
    return is_finite;
}

SampledCalibration::Review SampledCalibration::review(const arma::cx_mat& gain) {
    const double algebraic = std::max(margin_, least_algebraic_margin) *
                             ErrorLoop(open_.feedthrough, gain, arma::datum::inf).norm(0).value;
    std::vector<double> nodes;
    std::vector<ErrorLoop> loops;
    for (const auto& [node, response] : responses_) {
        nodes.push_back(node);
        loops.emplace_back(response, gain, point_at(node, open_.sample_time));
    }
    std::set<double> delays(delays_.begin(), delays_.end());
    for (int step = 1; step < delay_steps; ++step) {
        delays.insert(whole_steps(*delays.rbegin() * step / delay_steps, open_.sample_time));
    }
    double sampled = algebraic;
    std::multimap<double, std::pair<double, double>> peaks;  // by load: the node and the delay
    for (const double delay : delays) {
        const auto load = [&](const ErrorLoop& loop, double node) {
            return margin_ *
                   loop.norm(delay * open_.true_frequency(node), lowest_peak / margin_).value;
        };
        const auto load_at = [&](double node) {
            return load({open_.at(node), gain, point_at(node, open_.sample_time)}, node);
        };
        std::vector<double> loads(nodes.size());
        std::ranges::transform(loops, nodes, loads.begin(), load);
        for (std::size_t k = 1; k + 1 < nodes.size(); ++k) {
            if (loads[k] > loads[k - 1] && loads[k] >= loads[k + 1]) {
                const Summit top = golden_peak(load_at, nodes[k - 1], nodes[k + 1]);
                peaks.emplace(top.value, std::pair(top.place, delay));
            }
            sampled =
                std::ranges::count(delays_, delay) > 0 ? std::max(sampled, loads[k]) : sampled;
        }
    }
    Review found{peaks.empty() ? sampled : std::max(sampled, peaks.rbegin()->first)};
    const double missed = std::max((1 + missed_load) * sampled, harmless_load);
    found.was_complete = !(found.load > missed);
    if (!found.was_complete) {
        if (const double delay = peaks.rbegin()->second.second;
            std::ranges::count(delays_, delay) == 0) {
            delays_.push_back(delay);
        }
        for (auto peak = peaks.upper_bound(missed); peak != peaks.end(); ++peak) {
            if (const auto [node, delay] = peak->second; std::ranges::count(delays_, delay) > 0) {
                responses_.emplace(node, open_.at(node));
            }
        }
    }
    return found;
}

}  // namespace sweep::control
