#pragma once

#include <map>
#include <optional>
#include <set>

#include "sweep/study/results.hpp"

namespace sweep::study {

/// Of a design that knows its baselines, apart from its place in its series.
[[nodiscard]] Standing assess(const Study& study, const LoopResults& design, double least_delay);

/// Sees the designs of a point in order, and picks those that the summary names.
class Shortlist {
  public:
    /// The study must outlive the list.
    Shortlist(const Study& study, const LoopResults& open, const LoopResults& lqr,
              Result<Number> least_delay);

    /// Whether a design of that series could still change the choice.
    [[nodiscard]] bool is_open_to(const Controller& design) {
        return !series_[design.series].is_won;
    }
    void consider(const LoopResults& design);

    // The rest holds once all have been considered. A design is a position in Grid::controllers.
    [[nodiscard]] bool is_featured(std::size_t design) const;
    [[nodiscard]] bool is_recommended(std::size_t design) const;
    /// Whether a quantity of that coverage is wanted for the design.
    [[nodiscard]] bool covers(Coverage coverage, std::size_t design) const;
    [[nodiscard]] const std::vector<double>& sensors_needed() const { return needed_; }

  private:
    /// The lowest is featured: a recommended design, else the first that only its margins may rule
    /// out, else the first that recovers LQR, else that of least growth.
    enum class Rank { recommended, candidate, recovering, other };

    struct Series {
        bool is_won = false;
        bool awaits_growth = false;
        bool awaits_margins = false;
        std::optional<std::size_t> featured;
        std::pair<Rank, double> best{Rank::other, std::numeric_limits<double>::infinity()};
    };

    [[nodiscard]] const Series& series_of(std::size_t design) const;

    const Study* study_;
    Result<Number> least_delay_;
    std::vector<double> needed_;  // for each method, like the next
    std::vector<std::size_t> first_pending_;
    std::map<std::size_t, Series> series_;
    std::set<std::size_t> candidates_;  // whose margins decide the recommendation
};

}  // namespace sweep::study
