#pragma once

#include <functional>

#include "sweep/selection/search.hpp"

// Chooses actuators, and perhaps sensors with them, by any measure of how they perform.

namespace sweep::selection {

/// Columns of B and rows of C, each rising.
struct Choice {
    SensorSet actuators;
    SensorSet sensors{};

    friend auto operator<=>(const Choice&, const Choice&) = default;
};

/// How many there are to choose from. With 0 sensors, those of the first start stay.
struct Candidates {
    arma::uword actuators = 0;
    arma::uword sensors = 0;
};

/// Lower is better. It may be +inf for a choice that is sure to be above `to_beat`.
using ChoiceScore = std::function<double(const Choice& choice, double to_beat)>;

/// The best `count` of the choices of the starts' sizes that it has tried, best first and without
/// those that failed. It tries all if they are at most 256. Otherwise it exchanges one member of
/// each start after another for the best candidate, until none helps or it has tried 600.
[[nodiscard]] std::vector<Choice> best_choices(const std::vector<Choice>& starts,
                                               const Candidates& candidates,
                                               const ChoiceScore& score, std::size_t count);

/// About the most that it tries, if only `count` of so many actuators move.
[[nodiscard]] double most_choices(arma::uword actuators, arma::uword count);

}  // namespace sweep::selection
