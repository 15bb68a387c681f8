#pragma once

#include <optional>
#include <vector>

#include "setups.hpp"
#include "sweep/study/simulations.hpp"

namespace sweep::study {

/// One controller at one point with one seed, whose simulations differ in their initial energy
/// alone.
class SimulatedLoop {
  public:
    /// Reads the designs. `controller` and `seed` count in the lists of job::Simulate. The study
    /// and the archive must outlive the loop.
    SimulatedLoop(const Study& study, const Archive& archive, const Point& point,
                  std::size_t controller, std::size_t seed);

    /// How the designs ended, taken together. Nothing can be run unless this has a value.
    [[nodiscard]] const ResultStatus& design_status() const { return status_; }
    [[nodiscard]] const std::vector<Gain>& gains() const { return gains_; }
    /// The loop whose optimal perturbation the runs start from, unless that is their own. Its gain
    /// is empty for the uncontrolled flow.
    [[nodiscard]] const std::optional<Gain>& origin() const { return origin_; }
    [[nodiscard]] dns::Judge judge() const;

    /// The run from Simulate::energies[energy]. In a search for a threshold it ends where its fate
    /// first becomes clear, even if the archive has more of it.
    [[nodiscard]] Run read_run(std::size_t energy) const;

  private:
    [[nodiscard]] Gain read_gain(std::uint64_t point, std::size_t controller);
    [[nodiscard]] Subject extend(Subject subject) const;
    [[nodiscard]] Subject subject(double energy) const;

    const Study* study_;
    const Archive* archive_;
    Point point_;
    std::uint64_t seed_;
    ResultStatus status_{Status::ok};
    std::vector<Gain> gains_;
    std::optional<Gain> origin_;
};

/// Follows a history as it grows.
class TransitionMonitor {
  public:
    TransitionMonitor(const Study& study, const dns::Judge& judge);

    /// Returns whether the run may end with this sample, which only one in a search does.
    bool add(const Sample& sample);
    [[nodiscard]] dns::Outcome outcome() const { return judge_.outcome(history_); }

  private:
    dns::Judge judge_;
    bool searches_;
    std::vector<dns::Sample> history_;
};

}  // namespace sweep::study
