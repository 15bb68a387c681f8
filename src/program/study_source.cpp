#include "study_source.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "sweep/engine/log.hpp"
#include "sweep/store/tables.hpp"

namespace sweep::program {
namespace {

/// One cause can fail a million cases. The rest are logged only with --verbose.
constexpr std::uint64_t warned_failures = 10;

void report(const std::string& failure, std::uint64_t number) {
    (number <= warned_failures ? engine::log_warning : engine::log_detail)(failure);
}

}  // namespace

study::Archive archive_of(const engine::Journal& journal) {
    return std::bind_front(&engine::Journal::read, &journal);
}

StudySource::StudySource(const study::Study& study, const engine::Journal& journal,
                         const engine::Checkpoints* checkpoints)
    : planner_(study::make_planner(
          study, {archive_of(journal), std::bind_front(&engine::Journal::contains, &journal),
                  std::bind_front(&engine::Checkpoints::load, checkpoints),
                  std::bind_front(&engine::Checkpoints::save, checkpoints),
                  std::bind_front(&engine::Checkpoints::remove, checkpoints),
                  [this](const std::string& failure) { report(failure, ++failures_); }})),
      at_start_(planner_->stages()) {}

engine::Progress StudySource::progress() const {
    const std::vector<study::Stage> stages = planner_->stages();
    const auto left = [](const study::Stage& one) { return one.seconds - one.seconds_done; };
    engine::Progress progress;
    double untried = 0;
    for (std::size_t index = 0; index < stages.size(); ++index) {
        const study::Stage& stage = stages[index];
        progress.seconds_done += stage.seconds_done;
        progress.seconds += stage.seconds;
        untried += stage.seconds_done > at_start_[index].seconds_done ? 0 : left(stage);
    }
    // The guesses of one kind of work say little of another.
    progress.shows_pace = 2 * untried <= progress.seconds - progress.seconds_done;
    // It names the simulations if there are any, and else the kind of work with the most to do.
    const std::vector<study::WorkCount> all = counts();
    const study::Stage& longest = *std::ranges::max_element(stages, {}, left);
    progress.summary = all.size() > 1
                           ? describe_ended(all.back())
                           : fmt::format("{} of {}", longest.done,
                                         store::count_of(longest.total, std::string(longest.noun)));
    return progress;
}

bool StudySource::has_work() const {
    return !std::ranges::all_of(counts(), &study::WorkCount::is_complete);
}

std::string describe_ended(const study::WorkCount& count) {
    return fmt::format("{} of {}{}", count.total() - count.count(study::Status::pending),
                       count.pending_is_bound ? "at most " : "",
                       store::count_of(count.total(), std::string(count.noun)));
}

}  // namespace sweep::program
