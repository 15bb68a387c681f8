#include "sweep/study/verdicts.hpp"

#include <cmath>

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

Fragility fragility(const Margins& margins, double least_delay) {
    if (std::isnan(margins.delay + margins.calibration + least_delay)) {
        return Fragility::unknown;
    }
    return static_cast<Fragility>((margins.delay < least_delay ? 1 : 0) +
                                  (margins.calibration < least_calibration_margin ? 2 : 0));
}

Verdict is_resolved(double error) {
    return std::isnan(error) ? Verdict::unknown : to_verdict(error <= resolution_tolerance);
}

}  // namespace sweep::study
