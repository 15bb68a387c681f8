#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "sweep/study/planner.hpp"

namespace sweep::study {

/// How much of a study's simulations an archive holds. A search for a threshold counts the most
/// runs that it may still need as pending.
struct SimulationStock {
    std::array<std::uint64_t, status_names.size()> runs{};  // by Status
    std::uint64_t samples_done = 0;       // a run that has ended counts as one of full length
    std::uint64_t missing_snapshots = 0;  // at times that the runs have passed

    [[nodiscard]] std::uint64_t count(Status status) const;
    [[nodiscard]] std::uint64_t run_count() const;
    [[nodiscard]] bool is_complete() const;
};

/// Where simulations keep what they have computed.
struct Depot {
    Archive archive;
    /// Whether the archive has a record of the subject, without reading it.
    std::function<bool(const Subject&)> holds;
    /// A checkpoint replaces the one of its name. Any may be lost, and then reads as empty.
    std::function<std::string(const Subject&)> load_checkpoint{};
    std::function<void(const Subject&, const std::string&)> save_checkpoint{};
    std::function<void(const Subject&)> remove_checkpoint{};
};

/// Hands out the simulations that the archive lacks or has as failed, one chunk at a time, as soon
/// as their designs exist. What comes next follows from the depot alone, so a fresh run and a
/// resumed one are the same code. A study that simulates nothing has no such tasks.
class SimulationPlanner {
  public:
    /// `report_failure` gets a line for each simulation that fails in this run.
    SimulationPlanner(Study study, Depot depot,
                      std::function<void(const std::string&)> report_failure);
    SimulationPlanner(const SimulationPlanner&) = delete;
    SimulationPlanner& operator=(const SimulationPlanner&) = delete;
    ~SimulationPlanner();

    /// Some tasks that can start now; none once all simulations have been looked at.
    [[nodiscard]] std::vector<Assignment> draw();

    /// Adds the gains and the checkpoint to a task that is about to start, for Simulator.
    [[nodiscard]] std::string prepare(std::string_view input) const;

    /// Takes the checkpoint that a task ends in, once its other records are in the archive.
    void keep(const std::string& checkpoint) const;

    /// The task's records are now in the archive, and `payload` is that of the first. Returns the
    /// tasks that this releases. Call it for Planner's tasks too, as a design releases simulations.
    [[nodiscard]] std::vector<Assignment> finished(std::string_view input,
                                                   std::string_view payload);

    /// The record that says that the task failed.
    [[nodiscard]] Record failure(std::string_view input, const std::string& reason) const;

    /// It follows the run.
    [[nodiscard]] const SimulationStock& stock() const;
    /// About how many evaluations take as long as a simulation does from one sample to the next.
    [[nodiscard]] std::uint64_t evaluations_per_sample() const;

  private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace sweep::study
