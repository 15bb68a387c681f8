#include "clock.hpp"

#include <algorithm>
#include <bit>
#include <stdexcept>

namespace sweep::dns {
namespace {

/// Keeps the product of two counts within 64 bits.
constexpr double max_parts = 1e9;
/// So that 0.5 / 0.1 makes five steps.
constexpr double rounding_room = 1 + 1e-12;

std::uint64_t next_division(std::uint64_t parts) {
    return parts + std::max<std::uint64_t>(std::bit_floor(parts) / 4, 1);
}

}  // namespace

double StepClock::elapsed() const {
    return interval_ * static_cast<double>(position_) / static_cast<double>(parts_);
}

double StepClock::step(double limit) {
    if (!(limit * max_parts > interval_)) {
        throw std::invalid_argument("a sample interval would take over a billion steps");
    }
    std::uint64_t parts = 1;
    while (interval_ > limit * rounding_room * static_cast<double>(parts) ||
           position_ * parts % parts_ != 0) {
        parts = next_division(parts);
    }
    position_ = position_ * parts / parts_ + 1;
    parts_ = parts;
    return interval_ / static_cast<double>(parts);
}

}  // namespace sweep::dns
