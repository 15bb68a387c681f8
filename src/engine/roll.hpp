#pragma once

#include <vector>

#include "clock.hpp"

namespace sweep::engine {

/// Which of the other ranks rank 0 still listens to. Silence counts only while rank 0 itself is
/// running and looking, so neither a suspended job nor a slow disk puts a rank off the roll.
class Roll {
  public:
    explicit Roll(int ranks) : heard_(static_cast<std::size_t>(ranks)) {}

    [[nodiscard]] bool has(int rank) const { return heard_.at(index(rank)) >= Seconds::zero(); }
    void hear(int rank) {
        if (has(rank)) {
            heard_[index(rank)] = awake_;
        }
    }
    void strike_off(int rank) { heard_.at(index(rank)) = Seconds(-1); }

    /// Strikes off the ranks that have been silent for so long, and returns them. Call it often.
    [[nodiscard]] std::vector<int> strike_off_silent(Seconds patience) {
        constexpr int steps = 20;
        std::vector<int> silent;
        if (since(looked_) < patience / steps) {
            return silent;
        }
        looked_ = Clock::now();
        awake_ += patience / steps;
        for (int rank = 1; index(rank) < heard_.size(); ++rank) {
            if (has(rank) && awake_ - heard_[index(rank)] > patience) {
                strike_off(rank);
                silent.push_back(rank);
            }
        }
        return silent;
    }

  private:
    static std::size_t index(int rank) { return static_cast<std::size_t>(rank); }

    std::vector<Seconds> heard_;  // when, by `awake_`; negative once it is off the roll
    Seconds awake_{0};
    Clock::time_point looked_ = Clock::now();
};

}  // namespace sweep::engine
