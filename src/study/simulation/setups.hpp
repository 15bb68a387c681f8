#pragma once

#include <vector>

#include "sweep/dns/fate.hpp"
#include "threshold.hpp"

// What a job and its designs mean to the solver.

namespace sweep::study {

/// A design, and the point whose wavenumber it acts on.
struct Gain {
    std::uint64_t point = 0;
    Design design;

    static void fields(auto& self, auto& visit) { visit(self.point, self.design); }
};

/// The level of the noise in each sensor; empty if none has any.
[[nodiscard]] std::vector<double> noise_of(const job::Simulate& simulate, const Design& design);

/// Whether the point's designs also act at (alpha, -beta).
[[nodiscard]] bool is_mirrored(const job::Simulate& simulate, const Point& point);

[[nodiscard]] std::uint64_t seed_at(const Study& study, std::size_t index);

/// Whose optimal perturbation a controller has as this start. Both count in Grid::controllers.
[[nodiscard]] std::size_t origin_of(Start start, std::size_t controller);

[[nodiscard]] Resolution job_grid(const job::Job& job);

/// For one of Grid::controllers. The study must outlive it.
[[nodiscard]] SearchSpace search_space(const Study& study, std::size_t controller);

/// How long a run is likely to be, in samples, for want of its history.
[[nodiscard]] std::size_t likely_samples(const job::Simulate& simulate, const Point& point);

/// The box of `domain` with these points.
[[nodiscard]] dns::Domain on_grid(dns::Domain domain, const Resolution& grid);

/// The uncontrolled flow of the point, on the job's grid.
[[nodiscard]] dns::Setup open_setup(const Study& study, const Point& point);

/// The same under these gains, and their mirror images where the job has those.
[[nodiscard]] dns::Setup closed_setup(const Study& study, const Point& point,
                                      const std::vector<Gain>& gains, std::uint64_t seed);

/// The job's rule for a transition under these gains.
[[nodiscard]] dns::FateRules fate_rules(const Study& study, const Point& point,
                                        const std::vector<Gain>& gains);

}  // namespace sweep::study
