#pragma once

#include <map>
#include <optional>
#include <vector>

#include "setups.hpp"
#include "sweep/study/simulations.hpp"

namespace sweep::study {

/// One controller at one point with one seed, whose simulations differ in their Trial alone.
class SimulatedLoop {
  public:
    /// Reads the designs. `controller` and `seed` count in the lists of job::Simulate. The study
    /// and the archive must outlive the loop.
    SimulatedLoop(const Study& study, const Archive& archive, const Point& point,
                  std::size_t controller, std::size_t seed);

    /// How the designs ended, taken together. Nothing can be run unless this has a value.
    [[nodiscard]] const ResultStatus& design_status() const { return status_; }
    [[nodiscard]] const std::vector<Gain>& gains() const { return gains_; }
    /// The loop whose optimal perturbation is this start of the job, unless that is its own. Its
    /// gain is empty for the uncontrolled flow.
    [[nodiscard]] std::optional<Gain> origin(Start start) const;
    [[nodiscard]] dns::FateRules rules() const;
    [[nodiscard]] SearchSpace space() const { return search_space(*study_, controller_); }

    /// The run from Simulate::energies[energy] as the job states it.
    [[nodiscard]] Trial plain_trial(std::size_t energy) const;

    /// In a search for a threshold it ends where its fate first becomes clear, even if the archive
    /// has more of it.
    [[nodiscard]] Run read_run(const Trial& trial) const;

    /// As far as the archive goes. The designs must have a value.
    [[nodiscard]] ThresholdSearch read_search() const;

  private:
    [[nodiscard]] Gain read_gain(std::uint64_t point, std::size_t controller);
    [[nodiscard]] Subject extend(Subject subject, const Trial& trial) const;
    [[nodiscard]] Subject subject(const Trial& trial) const;

    const Study* study_;
    const Archive* archive_;
    Point point_;
    std::uint64_t seed_;
    std::size_t controller_ = Grid::open;  // in Grid::controllers
    ResultStatus status_{Status::ok};
    std::vector<Gain> gains_;
    std::map<Start, Gain> origins_;
};

/// Follows a history as it grows.
class TransitionMonitor {
  public:
    TransitionMonitor(const Study& study, const dns::FateRules& rules, const Trial& trial);

    /// Returns whether the run may end with this sample, which only one in a search does.
    bool add(const Sample& sample);
    [[nodiscard]] dns::Outcome outcome() const { return rules_.outcome(history_); }
    /// Whether it is a repeat whose last sample has made it under-resolved.
    [[nodiscard]] bool is_abandoned() const { return is_abandoned_; }

  private:
    dns::FateRules rules_;
    bool searches_;
    bool watches_tail_;
    bool is_abandoned_ = false;
    std::vector<dns::Sample> history_;
};

}  // namespace sweep::study
