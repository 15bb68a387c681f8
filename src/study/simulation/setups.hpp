#pragma once

#include <vector>

#include "sweep/dns/fate.hpp"
#include "sweep/study/study.hpp"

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

/// Whose optimal perturbation the runs of a controller start from. Both count in Grid::controllers.
[[nodiscard]] std::size_t origin_of(const job::Simulate& simulate, std::size_t controller);

/// The uncontrolled flow of the point.
[[nodiscard]] dns::Setup open_setup(const Study& study, const Point& point);

/// The same under these gains, and their mirror images where the job has those.
[[nodiscard]] dns::Setup closed_setup(const Study& study, const Point& point,
                                      const std::vector<Gain>& gains, std::uint64_t seed);

/// The job's rule for a transition under these gains.
[[nodiscard]] dns::Judge make_judge(const Study& study, const Point& point,
                                    const std::vector<Gain>& gains);

}  // namespace sweep::study
