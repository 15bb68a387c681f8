#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <stdexcept>

namespace sweep::dns {

/// Cuts one sample interval into steps. Each is the interval over 1, 2 or 3, or over 4, 5, 6 or 7
/// times a power of two. So steps land on the sample times exactly, and few lengths occur, whose
/// matrix exponentials can be kept.
class StepClock {
  public:
    explicit StepClock(double interval) : interval_(interval) {}

    [[nodiscard]] bool done() const { return position_ == parts_; }
    [[nodiscard]] double elapsed() const {
        return interval_ * static_cast<double>(position_) / static_cast<double>(parts_);
    }

    /// Takes the longest step that fits and is no longer than `limit`, and returns its length.
    /// Throws std::invalid_argument if the limit is absurdly short.
    double step(double limit) {
        if (!(limit * max_parts > interval_)) {
            throw std::invalid_argument("a sample interval would take over a billion steps");
        }
        std::uint64_t parts = 1;
        while (interval_ > limit * rounding_room * static_cast<double>(parts) ||
               position_ * parts % parts_ != 0) {
            parts += std::max<std::uint64_t>(std::bit_floor(parts) / 4, 1);
        }
        position_ = position_ * parts / parts_ + 1;
        parts_ = parts;
        return interval_ / static_cast<double>(parts);
    }

  private:
    /// Keeps the product of two counts within 64 bits.
    static constexpr double max_parts = 1e9;
    /// So that 0.5 / 0.1 makes five steps.
    static constexpr double rounding_room = 1 + 1e-12;

    double interval_;
    std::uint64_t position_ = 0;  // in parts
    std::uint64_t parts_ = 1;
};

}  // namespace sweep::dns
