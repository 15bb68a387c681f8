#pragma once

#include <compare>
#include <functional>
#include <map>
#include <memory>
#include <vector>

#include "sweep/control/hardware.hpp"
#include "sweep/control/judge.hpp"
#include "sweep/control/output_feedback.hpp"

/// Chooses sensors by the worst-case growth of the loop that is designed for them.
/// `search_sensors` does it all; the rest lets a caller spread the trials over many processes.
namespace sweep::selection {

/// Rows of the library, rising.
using SensorSet = std::vector<arma::uword>;

struct SearchOptions {
    /// For each row of the library, the row of its mirror image, or itself. Mirror pairs are also
    /// tried together. Empty if the plant has no symmetry.
    std::vector<arma::uword> mirrors{};

    /// As for rank_sensors and BalancedSelector, whose sets the search always tries.
    bool normalise = false;

    /// The real system behind the loop at that position, with those sensors and the hardware.
    /// If given, it sets the targets and scores the confirmed designs. Screens use the plants.
    std::function<std::unique_ptr<control::Judge>(std::size_t loop, const SensorSet&)> judge{};

    /// The delay that the sensors are to serve. A confirmed design that would need less gain to
    /// take it scores somewhat worse.
    double delay = 0;

    /// For the confirmed designs, as in FeedbackOptions. Each start takes about as long as a
    /// design.
    int seeded_starts = 0;

    /// D of the whole library, for each loop. Empty means zero, in either place.
    std::vector<arma::cx_mat> feedthroughs{};

    /// The designs act through it. The targets and the sets to start from go without.
    control::Hardware hardware{};
};

/// All that planning needs to know of a problem. That for a count begins as that for a larger one.
struct SearchMap {
    std::vector<arma::uword> mirrors;           // one for each row of the library
    std::vector<std::vector<SensorSet>> seeds;  // entry k: sets of k + 1 sensors to start from
};

struct Trial {
    SensorSet sensors;
    bool confirm = false;  // the full design and its checks, not the quick screen

    friend auto operator<=>(const Trial&, const Trial&) = default;
};

class SearchProblem {
  public:
    /// The outputs of each loop are the whole library, in an order where neighbouring rows are
    /// alike if there is one. The first loop is the design point; any others must be served too.
    explicit SearchProblem(std::vector<control::Loop> loops, SearchOptions options = {});

    /// For the counts from 1 to `max_count`, which may not exceed the size of the library.
    [[nodiscard]] SearchMap map(arma::uword max_count) const;

    /// Lower is better: the largest, over the loops, of the growth over its target. At the design
    /// point that is the growth under LQR. Elsewhere it is 5% below the uncontrolled growth, or
    /// that flow's own LQR growth if it is unstable. +inf for a set that fails.
    [[nodiscard]] double score(const Trial& trial) const;

  private:
    control::Loop bare_;  // the first, without the hardware
    std::vector<control::Loop> loops_;
    SearchOptions options_;
    std::vector<control::GrowthAnalyser> analysers_;
    std::vector<double> targets_;
};

struct SearchStep {
    /// What to score next, in any order or all at once. Empty when the search has ended.
    std::vector<Trial> trials;
    /// Entry k: the final choice of k + 1 sensors, or an empty set if none passed. It has an entry
    /// for each count that is settled, and that entry does not depend on the largest count.
    std::vector<SensorSet> chosen;
};

/// A pure function of the scores so far. It needs no plant, and takes milliseconds.
[[nodiscard]] SearchStep next_step(const SearchMap& map, const std::map<Trial, double>& scores);

/// Runs the whole search here, and returns SearchStep::chosen.
[[nodiscard]] std::vector<SensorSet> search_sensors(const SearchProblem& problem,
                                                    arma::uword max_count);

}  // namespace sweep::selection
