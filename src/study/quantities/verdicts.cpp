#include "sweep/study/verdicts.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace sweep::study {
namespace {

/// Growths are computed to 1e-6, so a smaller excess over the uncontrolled flow means nothing.
constexpr double growth_noise = 1e-5;

Verdict to_verdict(bool holds) { return holds ? Verdict::yes : Verdict::no; }

/// Whether `one` is above `factor` times `other`, unless a gap or a bound leaves that open.
std::optional<bool> exceeds(const Result<Growth>& one, double factor, const Result<Growth>& other) {
    const bool above = one.value.energy > factor * other.value.energy;
    if (!one.has_value() || !other.has_value() ||
        (above ? other : one).status == Status::not_converged) {
        return std::nullopt;
    }
    return above;
}

}  // namespace

Verdict recovers(const Result<Growth>& growth, const Result<Growth>& lqr, double tolerance) {
    if (growth.status == Status::unstable || growth.status == Status::no_stabilising_gain) {
        return Verdict::no;
    }
    const std::optional<bool> above = exceeds(growth, 1 + tolerance, lqr);
    return above ? to_verdict(!*above) : Verdict::unknown;
}

Verdict is_worse_than_open(const Result<Growth>& growth, const Result<Growth>& open) {
    const std::optional<bool> above = exceeds(growth, 1 + growth_noise, open);
    return above ? to_verdict(*above) : Verdict::unknown;
}

Verdict beats_open(const Result<Growth>& growth, const Result<Growth>& open,
                   const Result<Growth>& lqr, double tolerance) {
    const bool needs_no_control = recovers(open, lqr, tolerance) == Verdict::yes;
    const std::optional<bool> above = exceeds(
        open, 1 + (needs_no_control ? std::max(tolerance, growth_noise) : growth_noise), growth);
    return above ? to_verdict(*above) : Verdict::unknown;
}

Verdict both(Verdict one, Verdict other) {
    return one == Verdict::no || other == Verdict::no ? Verdict::no : std::min(one, other);
}

double resolution_error(const Result<Growth>& one, const Result<Growth>& other) {
    if (!one.has_value() || !other.has_value()) {
        return absent;
    }
    const double before = one.value.energy;
    const double after = other.value.energy;
    if (std::isinf(before)) {
        return std::isinf(after) ? 0 : before;
    }
    return std::abs(after - before) / before;
}

Fragility fragility(std::span<const Margins> served, double least_delay, double least_calibration) {
    const bool by_delay = served.front().delay < least_delay;
    bool by_calibration = false;
    bool is_known = !std::isnan(served.front().delay + least_delay);
    for (const Margins& margins : served) {
        by_calibration = by_calibration || margins.calibration < least_calibration;
        is_known = is_known && (least_calibration == 0 || !std::isnan(margins.calibration));
    }
    const auto found = static_cast<Fragility>((by_delay ? 1 : 0) + (by_calibration ? 2 : 0));
    return is_known || found != Fragility::none ? found : Fragility::unknown;
}

Shortfall shortfall(Verdict recovery, Verdict benefit, Fragility fragility) {
    if (recovery != Verdict::yes) {
        return recovery == Verdict::no ? Shortfall::recovery : Shortfall::unknown;
    }
    if (benefit != Verdict::yes) {
        return benefit == Verdict::no ? Shortfall::benefit : Shortfall::unknown;
    }
    if (fragility != Fragility::none) {
        return fragility == Fragility::unknown ? Shortfall::unknown : Shortfall::margins;
    }
    return Shortfall::none;
}

Verdict is_resolved(double error) {
    return std::isnan(error) ? Verdict::unknown : to_verdict(error <= resolution_tolerance);
}

}  // namespace sweep::study
