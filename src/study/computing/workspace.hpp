#pragma once

#include <optional>

#include "searcher.hpp"

namespace sweep::study {

/// What the tasks of one operating point share on a worker, each made when first needed.
class Workspace {
  public:
    explicit Workspace(Study study) : study_(std::move(study)) {}
    Workspace(const Workspace&) = delete;  // its parts point to each other

    void move_to(const Point& point) {
        if (point.index != point_.index || point.weight() != point_.weight()) {
            searcher_.reset();
            designer_.reset();
        }
        // Points that share their uncontrolled flow share all their plants.
        if (!plants_ ||
            study_.loop_subject(point, Grid::open) != study_.loop_subject(point_, Grid::open)) {
            evaluator_.reset();
            plants_ = study_.flow().plants_at(point);
        }
        point_ = point;
    }

    [[nodiscard]] const Study& study() const { return study_; }
    [[nodiscard]] const Point& point() const { return point_; }
    [[nodiscard]] PlantFamily& plants() { return *plants_; }
    [[nodiscard]] Evaluator& evaluator() {
        return evaluator_ ? *evaluator_ : evaluator_.emplace(study_, *plants_, point_);
    }
    [[nodiscard]] Designer& designer() {
        return designer_ ? *designer_ : designer_.emplace(study_, *plants_, point_);
    }
    [[nodiscard]] Searcher& searcher() {
        return searcher_ ? *searcher_ : searcher_.emplace(study_, designer(), evaluator(), point_);
    }

  private:
    Study study_;
    Point point_;
    std::unique_ptr<PlantFamily> plants_;
    std::optional<Evaluator> evaluator_;
    std::optional<Designer> designer_;
    std::optional<Searcher> searcher_;
};

}  // namespace sweep::study
