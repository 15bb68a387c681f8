#pragma once

#include "rehearsal.hpp"
#include "study/simulation/history.hpp"
#include "sweep/study/worker.hpp"

namespace sweep::study::testing {

/// A journal and checkpoints in memory, and one rank that fills them with real simulations.
struct Laboratory : Rehearsal {
    std::map<Subject, std::string> checkpoints;
    double work = 1;  // a chunk for each sample

    [[nodiscard]] Storage whole_storage() {
        return {
            archive(),
            [this](const Subject& subject) { return records.contains(subject); },
            [this](const Subject& name) {
                return checkpoints.contains(name) ? checkpoints[name] : "";
            },
            [this](const Subject& name, const std::string& state) { checkpoints[name] = state; },
            [this](const Subject& name) { checkpoints.erase(name); },
            storage().report_failure};
    }

    /// Makes the missing designs, and runs at most `limit` chunks. Returns how many samples they
    /// computed.
    std::size_t simulate(const Study& study, std::size_t limit = SIZE_MAX) {
        const auto planner = make_planner(study, whole_storage());
        const engine::Worker worker = make_worker(study, 1, work);
        std::deque<Assignment> queue;
        const auto enqueue = [&](const std::vector<Assignment>& more) {
            queue.insert(queue.end(), more.begin(), more.end());
            return !more.empty();
        };
        while (enqueue(planner->draw())) {
        }
        std::size_t samples = 0;
        for (; !queue.empty() && limit > 0; queue.pop_front()) {
            const std::string input = queue.front().input;
            const bool is_chunk = is_simulation(input);
            if (!is_chunk && decode<Quantity>(input) != Quantity::design &&
                decode<Quantity>(input) != Quantity::control_weight) {
                continue;
            }
            const std::vector<Record> made = worker(planner->prepare(input));
            for (const Record& record : made) {
                if (record.subject != engine::unjournalled) {
                    records[record.subject].push_back(record.payload);
                }
            }
            for_each_result<Stretch>({made[0].payload}, Quantity::history,
                                     [&](std::uint64_t, const Result<Stretch>& stretch) {
                                         samples += stretch.value.samples.size();
                                     });
            limit -= is_chunk ? 1 : 0;
            enqueue(planner->finished(input, made));
        }
        simulations = planner->counts().back();
        progress = planner->stages().back();
        return samples;
    }

    [[nodiscard]] SimulationResults results(const Study& study, std::uint64_t point = 0,
                                            std::size_t controller = 0) const {
        return read_simulations(study, archive(), study.grid().point(point), controller);
    }

    WorkCount simulations;  // the planner's, after the last run
    Stage progress;
};

}  // namespace sweep::study::testing
