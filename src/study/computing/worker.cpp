#include "sweep/study/worker.hpp"

#include "quantities/table.hpp"
#include "simulation/simulation_task.hpp"
#include "workspace.hpp"

namespace sweep::study {
namespace {

std::vector<Record> compute(Workspace& workspace, std::string_view input) {
    const Study& study = workspace.study();
    const auto task = decode<Task>(input);
    const std::vector<std::uint64_t> tags = tags_of(study, task);
    workspace.move_to(study.grid().point(task.point));
    std::vector<std::pair<const QuantityEntry*, PayloadWriter>> payloads;
    for (const QuantityEntry* entry : computed_with(study, task.quantity)) {
        payloads.emplace_back(entry, entry->code);
    }
    for (std::size_t index = 0; index < tags.size(); ++index) {
        for (auto& [entry, payload] : payloads) {
            try {
                entry->computation.run({workspace, task, task.items[index]}, tags[index], payload);
            } catch (const std::exception& error) {
                payload.add_failure(tags[index], error.what());
            }
        }
    }
    std::vector<Record> records;
    records.reserve(payloads.size());
    for (auto& [entry, payload] : payloads) {
        records.push_back({subject_of(study, task), payload.take()});
    }
    return records;
}

}  // namespace

engine::Worker make_worker(const Study& study, int threads, double work) {
    return [workspace = std::make_shared<Workspace>(study),
            simulate = make_simulator(study, threads, work)](const std::string& input) {
        return is_simulation(input) ? simulate(input) : compute(*workspace, input);
    };
}

}  // namespace sweep::study
