#pragma once

#include <cstdint>

namespace sweep::dns {

/// Cuts one sample interval into steps. Each is the interval over 1, 2 or 3, or over 4, 5, 6 or 7
/// times a power of two. So steps land on the sample times exactly, and few lengths occur, whose
/// matrix exponentials can be kept.
class StepClock {
  public:
    explicit StepClock(double interval) : interval_(interval) {}

    [[nodiscard]] bool done() const { return position_ == parts_; }
    [[nodiscard]] double elapsed() const;

    /// Takes the longest step that fits and is no longer than `limit`, and returns its length.
    /// Throws std::invalid_argument if the limit is absurdly short.
    double step(double limit);

  private:
    double interval_;
    std::uint64_t position_ = 0;  // in parts
    std::uint64_t parts_ = 1;
};

}  // namespace sweep::dns
