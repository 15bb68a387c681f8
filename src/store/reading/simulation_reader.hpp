#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "sweep/store/results_file.hpp"
#include "sweep/study/simulations.hpp"

namespace sweep::store {

/// What the summary says of a run.
struct RunDigest : study::ResultStatus {
    double initial_energy = study::absent;
    double next_energy = study::absent;  // at the first sample after the start
    study::Fate fate = study::Fate::none;
    double transition_time = study::absent;
    double end_time = study::absent;
    double under_resolved_time = study::absent;
    // Files of earlier releases lack these three.
    double decision_time = study::absent;
    double late_under_resolved_time = study::absent;
    double settling_time = study::absent;
    study::Optimum largest{};  // of E / E0
    double largest_tail = 0;   // up to the decision
    char tail_direction = 'x';
};

/// Reads the group `simulation`. A loop is a cell of (P, controller, seed).
class SimulationReader {
  public:
    explicit SimulationReader(const ResultsFile& results);

    /// Those of one operating point, as in "lqr" or "lqr, seed 2".
    [[nodiscard]] const std::vector<std::string>& loops() const { return loops_; }
    [[nodiscard]] double end_time() const { return times_.back(); }
    [[nodiscard]] bool has_thresholds() const { return has_thresholds_; }
    /// Whether only decided and resolved runs gave the bounds, whose fields and grids are then
    /// named. In files of earlier releases any run without a transition gave a lower bound.
    [[nodiscard]] bool has_established_bounds() const { return has_established_bounds_; }

    /// Those that were asked for, by rising energy.
    [[nodiscard]] std::vector<RunDigest> runs(std::uint64_t loop);
    [[nodiscard]] study::Bracket bracket(std::uint64_t loop);
    [[nodiscard]] study::Optimum optimum(std::uint64_t loop);

  private:
    /// A cell of a variable on the loops and the further axes.
    [[nodiscard]] double at(const std::string& name, std::uint64_t cell,
                            const io::Block::Shape& further = {});
    [[nodiscard]] std::size_t to_index(double number, std::size_t count) const;
    [[nodiscard]] RunDigest digest(std::uint64_t run);
    [[nodiscard]] study::Resolution grid(const std::string& name, std::uint64_t loop);
    void find_extremes(std::uint64_t run, RunDigest& digest);

    const ResultsFile* results_;
    std::vector<std::string> loops_;
    io::Block::Shape loop_shape_;
    std::vector<double> energies_;
    std::vector<double> times_;
    std::vector<std::string> reasons_;
    bool has_thresholds_;
    bool has_established_bounds_;
    std::map<std::string, io::ArrayReader> readers_;
};

}  // namespace sweep::store
