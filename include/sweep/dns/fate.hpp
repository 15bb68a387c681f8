#pragma once

#include <optional>
#include <span>

#include "sweep/dns/sample.hpp"
#include "sweep/dns/setup.hpp"

namespace sweep::dns {

struct Outcome {
    Fate fate = Fate::undecided;
    /// When the friction velocity began its first lasting excess; NaN without a transition.
    double transition_time = 0;
};

[[nodiscard]] double laminar_friction_velocity(const channel::BaseFlow& laminar, double reynolds);

/// Tells a simulation's fate from its history. docs/simulation.md gives the rule.
class Judge {
  public:
    /// `friction_ratio` is the multiple of the laminar friction velocity that counts as turbulent.
    /// By default it lies half way to that of developed turbulence.
    Judge(const channel::BaseFlow& laminar, double reynolds,
          std::optional<double> friction_ratio = {});

    /// The friction velocity that counts as turbulent.
    [[nodiscard]] double level() const { return level_; }

    /// `history` has every sample from time 0 on. A transition is final, whatever follows it.
    /// `laminar` speaks of the end of the history.
    [[nodiscard]] Outcome outcome(std::span<const Sample> history) const;

  private:
    [[nodiscard]] bool is_dying(std::span<const Sample> history) const;

    double level_;
    double earliest_calm_;
};

}  // namespace sweep::dns
