#include "study_source.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "sweep/engine/log.hpp"
#include "sweep/store/tables.hpp"

namespace sweep::program {
namespace {

/// One cause can fail a million cases. The rest are logged only with --verbose.
constexpr std::uint64_t warned_failures = 10;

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
                  std::bind_front(&StudySource::report, this)})) {}

engine::Progress StudySource::progress() const {
    const std::vector<study::WorkCount> all = counts();
    engine::Progress progress;
    for (const study::WorkCount& count : all) {
        progress.done += count.evaluations_done;
        progress.total += count.evaluations;
        progress.shows_pace = progress.shows_pace && count.shows_pace;
    }
    progress.summary = all.size() > 1 ? describe_ended(all.back()) : "";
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

void StudySource::report(const std::string& failure) {
    if (++failures_ <= warned_failures) {
        engine::log_warning(failure);
    } else {
        engine::log_detail(failure);
    }
}

}  // namespace sweep::program
