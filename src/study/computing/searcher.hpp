#pragma once

#include "designer.hpp"
#include "evaluator.hpp"
#include "sweep/selection/search.hpp"

namespace sweep::study {

/// A worker's side of the sensor searches of one operating point.
class Searcher {
  public:
    /// The study, the designer and the evaluator must outlive the searcher.
    Searcher(const Study& study, Designer& designer, Evaluator& evaluator, const Point& point);

    /// For the counts up to `counts`.
    [[nodiscard]] Result<SearchStart> start(const Controller& controller, std::size_t counts);
    [[nodiscard]] Result<Score> score(const Controller& controller, const Rows& rows, bool confirm);

    /// Its targets are those of all the actuators, so the scores of any can be compared. It lasts
    /// until the next call.
    [[nodiscard]] const selection::SearchProblem& problem(const Controller& controller,
                                                          const Rows& actuators);

  private:
    const Study* study_;
    Designer* designer_;
    Evaluator* evaluator_;
    Point point_;
    Cache<Rows, selection::SearchProblem> problems_;  // by actuators
};

}  // namespace sweep::study
