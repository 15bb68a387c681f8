#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "sweep/study/simulations.hpp"

namespace sweep::study {

/// What a search knows of one rung from one initial field.
struct Finding {
    const Run* run = nullptr;  // the one on the finest grid that was not abandoned
    /// Once no finer grid is allowed: the last run, which was still under-resolved.
    const Run* last_try = nullptr;

    [[nodiscard]] bool is_transition() const { return run->fate == Fate::transition; }
    [[nodiscard]] bool is_failure() const { return run->status == Status::failed; }
    [[nodiscard]] bool is_above() const { return is_transition() || is_failure(); }
    /// Whether the run is decided and resolved, so that it may give a bound.
    [[nodiscard]] bool is_established() const;
};

/// The findings of a search for a threshold, and the bounds that follow from them.
struct Evidence {
    std::span<const double> energies;
    std::size_t fields = 1;  // the initial ones, from which a rung must be tried
    std::map<std::size_t, std::vector<Finding>> rungs{};

    /// The lowest rung with such a finding.
    [[nodiscard]] std::optional<std::size_t> lowest(bool (Finding::*holds)() const) const;
    /// The lowest rung with a transition or a failure; the number of rungs if there is none.
    [[nodiscard]] std::size_t ceiling() const;
    /// The highest rung below that which has been tried from every field.
    [[nodiscard]] std::optional<std::size_t> highest_calm() const;

    /// The finding that settles the rung, or else keeps it from being a bound, or else is from the
    /// `preferred` field.
    [[nodiscard]] const Finding& representative(std::size_t rung, Start preferred) const;

    /// The bounds that are established. The status is `ok` unless these findings say otherwise.
    /// `first` is the field that is named if none has caused a transition.
    [[nodiscard]] Bracket bracket(Start first) const;
};

}  // namespace sweep::study
