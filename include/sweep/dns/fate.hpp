#pragma once

#include <optional>
#include <span>

#include "sweep/dns/sample.hpp"
#include "sweep/dns/setup.hpp"

namespace sweep::dns {

/// A transition is a rise of the friction that lasts this long. That of actuation or of a large
/// wave does not.
inline constexpr double transition_duration = 30;

struct Outcome {
    Fate fate = Fate::undecided;
    /// When the friction velocity began its first lasting excess; NaN without a transition.
    double transition_time = 0;
    /// The outcome rests on the flow up to this time: where the breakdown that ends in the
    /// transition has taken hold, or else the end of the history.
    double decision_time = 0;
};

[[nodiscard]] double laminar_friction_velocity(const channel::BaseFlow& laminar, double reynolds);

/// Tells a simulation's fate from its history. docs/simulation.md gives the rule.
class FateRules {
  public:
    /// `friction_ratio` is the multiple of the laminar friction velocity that counts as turbulent.
    /// By default it lies half way to that of developed turbulence. Noisy sensors keep a
    /// disturbance from dying, so with those it need only stop growing.
    FateRules(const channel::BaseFlow& laminar, double reynolds,
              std::optional<double> friction_ratio = {}, bool is_noisy = false);

    /// The friction velocity that counts as turbulent.
    [[nodiscard]] double level() const { return level_; }

    /// `history` has every sample from time 0 on. A transition is final, whatever follows it.
    /// `laminar` speaks of the end of the history.
    [[nodiscard]] Outcome outcome(std::span<const Sample> history) const;

    /// Whether the last sample is no later than the decision time, however the history goes on.
    [[nodiscard]] bool precedes_decision(std::span<const Sample> history) const;

    /// For an undecided history: an end time that should decide it, by the decay so far. It is +inf
    /// if the flow is unstable, since only a transition decides that.
    [[nodiscard]] double settling_time(std::span<const Sample> history) const;

  private:
    [[nodiscard]] bool is_dying(std::span<const Sample> history) const;

    double level_;
    double earliest_calm_;
    double reynolds_;
    bool is_noisy_;
};

}  // namespace sweep::dns
