#include "sweep/study/worker.hpp"

#include "quantities/table.hpp"
#include "simulation/simulator.hpp"
#include "workspace.hpp"

namespace sweep::study {

struct Worker::State {
    State(Study given, int threads, double work)
        : study(std::move(given)), workspace(study), simulator(study, threads, work) {}

    Study study;
    Workspace workspace;
    Simulator simulator;
};

Worker::Worker(Study study, int threads, double work)
    : state_(std::make_unique<State>(std::move(study), threads, work)) {}

Worker::~Worker() = default;

std::vector<Record> Worker::run(std::string_view input) {
    if (is_simulation(input)) {
        return state_->simulator.run(input);
    }
    const Study& study = state_->study;
    const auto task = decode<Task>(input);
    const std::vector<std::uint64_t> tags = tags_of(study, task);
    state_->workspace.move_to(study.grid().point(task.point));
    PayloadWriter payload(task.quantity);
    for (std::size_t index = 0; index < tags.size(); ++index) {
        try {
            entry_of(task.quantity)
                .computation.run({state_->workspace, task, task.items[index]}, tags[index],
                                 payload);
        } catch (const std::exception& error) {
            payload.add_failure(tags[index], error.what());
        }
    }
    return {{subject_of(study, task), payload.take()}};
}

}  // namespace sweep::study
