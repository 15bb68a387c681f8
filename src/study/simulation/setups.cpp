#include "setups.hpp"

#include <algorithm>
#include <numbers>

#include "plants/flows.hpp"
#include "plants/plant_family.hpp"
#include "sweep/job/limits.hpp"

namespace sweep::study {
namespace {

/// A search's runs take about this time, over the Reynolds number, to show their fate.
constexpr double likely_viscous_time = 0.1;

}  // namespace

static_assert(job::limits::max_cfl == dns::Setup::max_cfl &&
              job::limits::min_grid == dns::Domain::min_grid);

std::vector<double> noise_of(const job::Simulate& simulate, const Design& design) {
    std::vector<double> levels;
    for (const channel::Sensor& sensor : physical(design.sensors)) {
        const auto level = simulate.sensor_noise.find(sensor.kind);
        levels.push_back(level == simulate.sensor_noise.end() ? 0 : level->second);
    }
    return std::ranges::any_of(levels, std::identity{}) ? levels : std::vector<double>{};
}

bool is_mirrored(const job::Simulate& simulate, const Point& point) {
    return std::ranges::binary_search(simulate.mirrored,
                                      job::Wavenumber{point.alpha(), point.beta()});
}

dns::Setup open_setup(const Study& study, const Point& point) {
    const job::Job& job = study.job();
    const job::Simulate& simulate = simulate_of(job);
    return {.laminar = job.flow.velocity(),
            .reynolds = point.reynolds(),
            .domain = {.length_x = simulate.box_over_pi[0] * std::numbers::pi,
                       .length_z = simulate.box_over_pi[1] * std::numbers::pi,
                       .nx = simulate.grid[0],
                       .nz = simulate.grid[1],
                       .points = job.flow.points},
            .wavenumber = {point.alpha(), point.beta()},
            .sample_interval = simulate.sample_interval,
            .cfl = simulate.cfl,
            .max_step = simulate.max_step,
            .wall_limit = simulate.wall_limit.value_or(HUGE_VAL),
            .walls = job.flow.walls};
}

dns::Setup closed_setup(const Study& study, const Point& point, const std::vector<Gain>& gains,
                        std::uint64_t seed) {
    const job::Simulate& simulate = simulate_of(study.job());
    dns::Setup setup = open_setup(study, point);
    setup.noise_seed = seed;
    for (const auto& [index, design] : gains) {
        const Point at = study.grid().point(index);
        if (design.kind == LoopKind::open) {
            continue;
        }
        setup.feedback.push_back(
            {.wavenumber = {at.alpha(), at.beta()},
             .gain = to_matrix(design.gain, design.rows()),
             .sensors = physical(design.sensors),
             .delay = design.kind == LoopKind::lqr ? 0 : study.job().design.delay,
             .noise = noise_of(simulate, design),
             .kind = design.kind,
             .hardware = design.kind == LoopKind::lqr ? control::Hardware{} : study.hardware()});
        setup.feedback.back() = dns::for_both_walls(setup, setup.feedback.back());
        if (is_mirrored(simulate, at)) {
            setup.feedback.push_back(dns::mirror_image(setup.feedback.back(), setup.domain.points));
        }
    }
    return setup;
}

dns::FateRules fate_rules(const Study& study, const Point& point, const std::vector<Gain>& gains) {
    const job::Simulate& simulate = simulate_of(study.job());
    const bool is_noisy = std::ranges::any_of(
        gains, [&](const Gain& gain) { return !noise_of(simulate, gain.design).empty(); });
    return {study.job().flow.velocity(), point.reynolds(), simulate.transition_friction, is_noisy};
}

std::uint64_t seed_at(const Study& study, std::size_t index) {
    return static_cast<std::uint64_t>(simulate_of(study.job()).seeds.values.at(index));
}

std::size_t origin_of(Start start, std::size_t controller) {
    if (start == Start::own) {
        return controller;
    }
    return start == Start::none ? Grid::open : Grid::lqr;
}

Resolution job_grid(const job::Job& job) {
    return {simulate_of(job).grid[0], job.flow.points, simulate_of(job).grid[1]};
}

SearchSpace search_space(const Study& study, std::size_t controller) {
    const job::Simulate& simulate = simulate_of(study.job());
    SearchSpace space{simulate.energies, {}, {job_grid(study.job()), simulate.refinements}};
    for (const Start start : simulate.starts) {
        if (std::ranges::none_of(space.starts, [&](Start earlier) {
                return origin_of(earlier, controller) == origin_of(start, controller);
            })) {
            space.starts.push_back(start);
        }
    }
    return space;
}

std::size_t likely_samples(const job::Simulate& simulate, const Point& point) {
    const std::size_t last = simulate.last_sample(point.reynolds());
    const double likely = dns::transition_duration + likely_viscous_time * point.reynolds();
    return 1 + (simulate.searches_threshold() ? std::min(last, simulate.sample_at(likely)) : last);
}

dns::Domain on_grid(dns::Domain domain, const Resolution& grid) {
    domain.nx = grid[0];
    domain.points = grid[1];
    domain.nz = grid[2];
    return domain;
}

}  // namespace sweep::study
