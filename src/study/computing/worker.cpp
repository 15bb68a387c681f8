#include "sweep/study/worker.hpp"

#include "estimates/effort.hpp"
#include "quantities/table.hpp"
#include "simulation/simulation_task.hpp"
#include "workspace.hpp"

namespace sweep::study {
namespace {

/// A worker's workspace, and one more for each point of the searches for shared layouts.
class Workspaces {
  public:
    explicit Workspaces(const Study& study)
        : main_(study), shared_(guess_shared_searches(study).kept) {}

    [[nodiscard]] Workspace& of(const Task& task) {
        const Study& study = main_.study();
        if (entry_of(task.quantity).owner != Owner::search ||
            !study.job().is_on("design.shared_layout")) {
            return main_;
        }
        return *shared_.get(task.point, [&] { return std::make_unique<Workspace>(study); });
    }

  private:
    Workspace main_;
    Cache<std::uint64_t, std::unique_ptr<Workspace>> shared_;
};

std::vector<Record> compute(Workspaces& workspaces, std::string_view input) {
    const auto task = decode<Task>(input);
    Workspace& workspace = workspaces.of(task);
    const Study& study = workspace.study();
    const std::vector<std::uint64_t> tags = tags_of(study, task);
    workspace.move_to(point_of(study, task));
    const QuantityEntry& entry = entry_of(task.quantity);
    PayloadWriter payload(task.quantity);
    for (std::size_t index = 0; index < tags.size(); ++index) {
        try {
            if (!task.failure.empty()) {
                throw std::runtime_error(task.failure);
            }
            entry.computation.run({workspace, task, task.items[index]}, tags[index], payload);
        } catch (const std::exception& error) {
            payload.add_failure(tags[index], error.what());
        }
    }
    return {{subject_of(study, task), payload.take()}};
}

}  // namespace

engine::Worker make_worker(const Study& study, int threads, double work) {
    return [workspaces = std::make_shared<Workspaces>(study),
            simulate = make_simulator(study, threads, work)](const std::string& input) {
        return is_simulation(input) ? simulate(input) : compute(*workspaces, input);
    };
}

std::vector<std::string> split_task(const std::string& input) {
    if (is_simulation(input)) {
        return {input};
    }
    auto task = decode<Task>(input);
    std::vector<std::string> pieces;
    for (const std::uint32_t item : std::vector(task.items)) {
        task.items = {item};
        pieces.push_back(encode(task));
    }
    return pieces;
}

std::string give_up(const std::string& input, const std::string& reason) {
    auto task = decode<Task>(input);
    task.failure = reason;
    return encode(task);
}

}  // namespace sweep::study
