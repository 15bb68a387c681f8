#include "adapter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "sweep/engine/log.hpp"
#include "sweep/store/tables.hpp"
#include "sweep/study/simulator.hpp"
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

study::Depot depot_of(const engine::Journal& journal, const engine::Checkpoints* checkpoints) {
    study::Depot depot{archive_of(journal), [&journal](const study::Subject& subject) {
                           return journal.contains(to_engine(subject));
                       }};
    if (checkpoints != nullptr) {
        depot.load_checkpoint = [checkpoints](const study::Subject& name) {
            return checkpoints->load(to_engine(name));
        };
        depot.save_checkpoint = [checkpoints](const study::Subject& name,
                                              const std::string& state) {
            checkpoints->save(to_engine(name), state);
        };
        depot.remove_checkpoint = [checkpoints](const study::Subject& name) {
            checkpoints->remove(to_engine(name));
        };
    }
    return depot;
}

struct Workers {
    study::Worker linear;
    study::Simulator simulator;

    Workers(const study::Study& study, int threads) : linear(study), simulator(study, threads) {}

    std::vector<engine::Record> run(const engine::Bytes& input) {
        if (!study::is_simulation(input)) {
            return {program::to_engine(linear.run(input))};
        }
        std::vector<engine::Record> records;
        for (study::Record& record : simulator.run(input)) {
            records.push_back(program::to_engine(std::move(record)));
        }
        return records;
    }
};

}  // namespace

study::Archive archive_of(const engine::Journal& journal) {
    return [&journal](const study::Subject& subject) { return journal.read(to_engine(subject)); };
}

engine::Record to_engine(study::Record record) {
    return {to_engine(record.subject), std::move(record.payload)};
}

engine::WorkerFactory worker_factory(int threads) {
    return [threads](const engine::Bytes& briefing) -> engine::Worker {
        return std::bind_front(&Workers::run,
                               std::make_shared<Workers>(study::Study::unpack(briefing), threads));
    };
}

StudySource::StudySource(const study::Study& study, const engine::Journal& journal,
                         const engine::Checkpoints* checkpoints)
    : study_(study),
      planner_(study, archive_of(journal), std::bind_front(&StudySource::report, this)),
      simulations_(study, depot_of(journal, checkpoints),
                   std::bind_front(&StudySource::report, this)) {}

std::vector<engine::Task> StudySource::draw() {
    std::vector<study::Assignment> assignments = planner_.draw();
    return to_tasks(assignments.empty() ? simulations_.draw() : std::move(assignments));
}

engine::Bytes StudySource::prepare(engine::Bytes input) {
    return study::is_simulation(input) ? simulations_.prepare(input) : std::move(input);
}

std::vector<engine::Task> StudySource::finished(const engine::Task& task,
                                                const std::vector<engine::Record>& records) {
    const engine::Bytes& payload = records.at(0).payload;
    std::vector<study::Assignment> released;
    if (study::is_simulation(task.input)) {
        has_simulated_ = true;
    } else {
        released = planner_.finished(task.input, payload);
    }
    if (records.back().subject == engine::unjournalled) {
        simulations_.keep(records.back().payload);
    }
    std::ranges::move(simulations_.finished(task.input, payload), std::back_inserter(released));
    return to_tasks(std::move(released));
}

std::vector<engine::Record> StudySource::failed(const engine::Task& task,
                                                const std::string& reason) {
    return {to_engine(study::is_simulation(task.input) ? simulations_.failure(task.input, reason)
                                                       : planner_.failure(task.input, reason))};
}

engine::Progress StudySource::progress() const {
    engine::Progress progress{stock().evaluations_done, stock().evaluations};
    if (const auto& simulate = study_.job().simulate) {
        const std::uint64_t weight = simulations_.evaluations_per_sample();
        progress.done += weight * simulations().samples_done;
        progress.total += weight * simulations().run_count() * simulate->times.size();
        progress.summary = describe_simulations();
        progress.shows_pace = has_simulated_ || simulations().is_complete();
    }
    return progress;
}

bool StudySource::has_work() const {
    return stock().unfinished_points > 0 || !simulations().is_complete();
}

std::string StudySource::describe_simulations() const {
    const std::uint64_t pending = simulations().count(study::Status::pending);
    const bool open = pending > 0 && study::simulate_of(study_.job()).searches_threshold();
    return fmt::format("{} of {}{}", simulations().run_count() - pending, open ? "at most " : "",
                       store::count_of(simulations().run_count(), "simulation"));
}

void StudySource::report(const std::string& failure) {
    if (++failures_ <= warned_failures) {
        engine::log_warning(failure);
    } else {
        engine::log_detail(failure);
    }
}

}  // namespace sweep::program
