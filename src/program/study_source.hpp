#pragma once

#include <cstdint>

#include "sweep/engine/checkpoints.hpp"
#include "sweep/engine/task.hpp"
#include "sweep/study/planner.hpp"

// Joins the study's planner to the engine's journal.

namespace sweep::program {

/// The journal must outlive the archive.
[[nodiscard]] study::Archive archive_of(const engine::Journal& journal);

/// The tasks of a study that a journal lacks. It logs the first few failures.
class StudySource : public engine::Source {
  public:
    /// Both must outlive the source. Without checkpoints it can count simulations, but run none.
    StudySource(const study::Study& study, const engine::Journal& journal,
                const engine::Checkpoints* checkpoints = nullptr);

    std::vector<engine::Task> draw() override { return planner_->draw(); }
    [[nodiscard]] engine::Bytes prepare(engine::Bytes input) override {
        return planner_->prepare(std::move(input));
    }
    std::vector<engine::Task> finished(const engine::Task& task,
                                       const std::vector<engine::Record>& records) override {
        return planner_->finished(task.input, records);
    }
    std::vector<engine::Record> failed(const engine::Task& task,
                                       const std::string& reason) override {
        return {planner_->failure(task.input, reason).value()};
    }
    [[nodiscard]] engine::Progress progress() const override;

    /// That of the cases comes first.
    [[nodiscard]] std::vector<study::WorkCount> counts() const { return planner_->counts(); }
    /// Whether the journal lacks anything. Ask before the run.
    [[nodiscard]] bool has_work() const;
    /// How many results have failed in this run.
    [[nodiscard]] std::uint64_t failures() const { return failures_; }

  private:
    std::uint64_t failures_ = 0;
    std::unique_ptr<study::Planner> planner_;
    std::vector<study::Stage> at_start_;
};

/// Such as "3 of 12 simulations", or "3 of at most 12 simulations" in a search.
[[nodiscard]] std::string describe_ended(const study::WorkCount& count);

}  // namespace sweep::program
