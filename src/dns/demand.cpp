#include "sweep/dns/demand.hpp"

#include <algorithm>
#include <cmath>
#include <ctime>

#include "coordinates.hpp"
#include "stepped_loop.hpp"
#include "sweep/dns/simulation.hpp"

namespace sweep::dns {
namespace {

// Fitted to scripts/benchmark. A loop costs as much as so many columns of the grid.
constexpr double step_units_per_point = 1.3e-6;
constexpr double columns_per_loop = 4;
// At 101 points: finding the optimal, and setting up a lone loop or one of a bank.
constexpr double optimal_units = 15;
constexpr double lone_loop_units = 60;
constexpr double bank_loop_units = 0.3;

// The speeds that limit the step in turbulence, over the speed scale. Across the channel the
// spacing is that of the points, but at a wall where a bank blows it is far finer.
constexpr double turbulent_u = 0.7;
constexpr double turbulent_w = 0.3;
constexpr double turbulent_rate_per_point = 0.25;
constexpr double turbulent_blowing = 0.3;

constexpr double most_timed_points = 1e6;
constexpr double timed_seconds = 0.3;

double grid_points(const Domain& domain) { return 1.0 * domain.nx * domain.nz * domain.points; }

}  // namespace

Demand guess_demand(const Setup& setup, std::size_t loops, double delay, double sample_time) {
    const Domain& domain = setup.domain;
    const double points = domain.points;
    const auto count = static_cast<double>(loops);
    const double per_x = domain.nx / domain.length_x;
    const auto steps = [&](double rate, double steps_per_delay) {
        return std::max({1 / setup.max_step, 1 / setup.sample_interval, rate / setup.cfl,
                         sample_time > 0 ? 1 / sample_time
                         : delay > 0     ? steps_per_delay / delay
                                         : 0});
    };
    const double scale = speed_scale(setup.laminar);
    const double blowing = loops > 1 ? std::min(turbulent_blowing * scale, setup.wall_limit) : 0;
    const double turbulent_rate =
        scale * (turbulent_u * per_x + turbulent_w * domain.nz / domain.length_z) +
        std::max(scale * turbulent_rate_per_point * points,
                 blowing * std::min(points * points / 4, setup.reynolds * blowing));

    const double modes = (2.0 * highest_index(domain.nx) + 1) * (highest_index(domain.nz) + 0.5);
    const double profile_bytes = points * sizeof(arma::cx_double);
    const double state_bytes = 2 * modes * profile_bytes;
    // Six fields at the nodes, three in a Field, two each in the load, the state and its copy. A
    // lone loop keeps about 50 matrices, and one of a bank some 20 profiles.
    const double loop_bytes = (loops == 1 ? 50 * 4 * points : 20 * count) * profile_bytes;
    return {
        .calm_steps = steps(fastest_in_frame(setup.laminar) * per_x, fewest_steps_per_delay),
        .turbulent_steps = steps(turbulent_rate, most_steps_per_delay),
        .step_units = step_units_per_point * grid_points(domain),
        .loop_factor = 1 + columns_per_loop * count / domain.nx / domain.nz,
        .start_units = std::pow(points / 101, 3) *
                       (optimal_units + (loops == 1 ? lone_loop_units : count * bank_loop_units)),
        .memory_bytes = 7.5 * state_bytes + loop_bytes,
        .state_bytes = state_bytes};
}

double measure_step(Setup setup) {
    Domain& domain = setup.domain;
    const double wanted_points = grid_points(domain);
    while (grid_points(domain) > most_timed_points) {
        int& larger = domain.nx > domain.nz ? domain.nx : domain.nz;
        larger = (larger + 1) / 2;
    }
    setup.wavenumber = {2 * arma::datum::pi / domain.length_x, 0};
    // A sample after each five steps at the most, of a flow that stays laminar.
    const double step = 1 / guess_demand(setup, 0, 0).calm_steps;
    setup.sample_interval = std::min(setup.sample_interval, 5 * step);
    const std::size_t numbers = 4 * (domain.points - 2UL) * list_modes(domain).size();
    Simulation simulation(setup, {0, std::vector<double>(numbers)});
    double steps = 0;
    double seconds = 0;
    for (const std::clock_t start = std::clock(); seconds < timed_seconds;) {
        steps += static_cast<double>(simulation.advance());
        static_cast<void>(simulation.sample());
        seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
    }
    return seconds / steps * wanted_points / grid_points(domain);
}

}  // namespace sweep::dns
