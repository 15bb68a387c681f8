// Times the solver at the paper's size, under LQR control at (1, 1) and with its samples taken.
// One and two threads take turns, so that both meet the same machine. For each turn it prints the
// threads, the seconds per stage and the seconds per unit of simulated time.

#include <chrono>
#include <iostream>

#include "dns/flows.hpp"
#include "sweep/linalg/threads.hpp"

int main() {
    using namespace sweep::dns;
    sweep::linalg::use_one_blas_thread();
    const Setup setup =
        testing::with_regulator({.reynolds = 3000,
                                 .domain = {8 * testing::pi, 2 * testing::pi, 128, 64, 101},
                                 .wavenumber = {1, 1}});
    const State start = testing::optimal_start(setup, 5e-5, 0.01);
    std::array simulations{Simulation(setup, start, 1), Simulation(setup, start, 2)};
    for (int turn = 0; turn < 60; ++turn) {
        Simulation& simulation = simulations.at(static_cast<std::size_t>(turn % 2));
        const auto begin = std::chrono::steady_clock::now();
        const double stages = 3 * static_cast<double>(simulation.advance());
        const double time = simulation.sample().time;
        const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - begin;
        if (time > 1) {  // past the short steps of the start
            std::cout << 1 + turn % 2 << ' ' << taken.count() / stages << ' '
                      << taken.count() / setup.sample_interval << '\n';
        }
    }
}
