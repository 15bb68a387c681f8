#include "study_source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "sweep/engine/log.hpp"
#include "sweep/store/tables.hpp"
#include "sweep/study/worker.hpp"

namespace sweep::program {
namespace {

/// One cause can fail a million cases. The rest are logged only with --verbose.
constexpr std::uint64_t warned_failures = 10;

std::vector<engine::Task> to_tasks(std::vector<study::Assignment> assignments) {
    std::vector<engine::Task> tasks;
    tasks.reserve(assignments.size());
    for (study::Assignment& given : assignments) {
        tasks.push_back({std::move(given.input), given.group, given.seconds, given.setup_seconds,
                         given.later_seconds});
    }
    return tasks;
}

engine::Subject to_engine(const study::Subject& subject) { return {subject.high, subject.low}; }

study::Storage storage_of(const engine::Journal& journal, const engine::Checkpoints* checkpoints) {
    study::Storage storage{archive_of(journal), [&journal](const study::Subject& subject) {
                               return journal.contains(to_engine(subject));
                           }};
    if (checkpoints != nullptr) {
        storage.load_checkpoint = [checkpoints](const study::Subject& name) {
            return checkpoints->load(to_engine(name));
        };
        storage.save_checkpoint = [checkpoints](const study::Subject& name,
                                                const std::string& state) {
            checkpoints->save(to_engine(name), state);
        };
        storage.remove_checkpoint = [checkpoints](const study::Subject& name) {
            checkpoints->remove(to_engine(name));
        };
    }
    return storage;
}

}  // namespace

study::Archive archive_of(const engine::Journal& journal) {
    return [&journal](const study::Subject& subject) { return journal.read(to_engine(subject)); };
}

engine::Record to_engine(study::Record record) {
    return {to_engine(record.subject), std::move(record.payload)};
}

engine::WorkerFactory worker_factory(int threads) {
    return [threads](const engine::Bytes& briefing) -> engine::Worker {
        const auto worker =
            std::make_shared<study::Worker>(study::Study::unpack(briefing), threads);
        return [worker](const engine::Bytes& input) {
            std::vector<engine::Record> records;
            for (study::Record& record : worker->run(input)) {
                records.push_back(to_engine(std::move(record)));
            }
            return records;
        };
    };
}

StudySource::StudySource(const study::Study& study, const engine::Journal& journal,
                         const engine::Checkpoints* checkpoints) {
    study::Storage storage = storage_of(journal, checkpoints);
    storage.report_failure = std::bind_front(&StudySource::report, this);
    planner_ = study::make_planner(study, storage);
}

std::vector<engine::Task> StudySource::draw() { return to_tasks(planner_->draw()); }

engine::Bytes StudySource::prepare(engine::Bytes input) {
    return planner_->prepare(std::move(input));
}

std::vector<engine::Task> StudySource::finished(const engine::Task& task,
                                                const std::vector<engine::Record>& records) {
    study::FinishedTask done{task.input, records.at(0).payload};
    if (records.back().subject == engine::unjournalled) {
        done.checkpoint = records.back().payload;
    }
    return to_tasks(planner_->finished(done));
}

std::vector<engine::Record> StudySource::failed(const engine::Task& task,
                                                const std::string& reason) {
    return {to_engine(planner_->failure(task.input, reason).value())};
}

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
