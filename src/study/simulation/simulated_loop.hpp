#pragma once

#include <vector>

#include "sweep/dns/fate.hpp"
#include "sweep/study/simulations.hpp"

namespace sweep::study {

/// A design, and the point whose wavenumber it acts on.
struct Gain {
    std::uint64_t point = 0;
    Design design;

    static void fields(auto& self, auto& visit) { visit(self.point, self.design); }
};

/// One controller at one point, whose simulations differ in their initial energy alone.
class SimulatedLoop {
  public:
    /// Reads the designs. `controller` counts in Simulate::controllers. The study and the archive
    /// must outlive the loop.
    SimulatedLoop(const Study& study, const Archive& archive, const Point& point,
                  std::size_t controller);

    /// How the designs ended, taken together. Nothing can be run unless this has a value.
    [[nodiscard]] const ResultStatus& design_status() const { return status_; }
    [[nodiscard]] const std::vector<Gain>& gains() const { return gains_; }

    /// The run from Simulate::energies[energy]. In a search for a threshold it ends where its fate
    /// first becomes clear, even if the archive has more of it.
    [[nodiscard]] Run read_run(std::size_t energy) const;

  private:
    void add_gain(std::uint64_t point, std::size_t controller);
    [[nodiscard]] Subject subject(double energy) const;

    const Study* study_;
    const Archive* archive_;
    Point point_;
    ResultStatus status_{Status::ok};
    std::vector<Gain> gains_;
};

/// The uncontrolled flow of the point.
[[nodiscard]] dns::Setup open_setup(const Study& study, const Point& point);

/// Follows a history as it grows, and applies the job's rule for a transition.
class TransitionMonitor {
  public:
    TransitionMonitor(const Study& study, const Point& point);

    /// Returns whether the run may end with this sample, which only one in a search does.
    bool add(const Sample& sample);
    [[nodiscard]] dns::Outcome outcome() const { return judge_.outcome(history_); }
    [[nodiscard]] const dns::Judge& judge() const { return judge_; }

  private:
    dns::Judge judge_;
    bool searches_;
    std::vector<dns::Sample> history_;
};

}  // namespace sweep::study
