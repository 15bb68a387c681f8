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
    constexpr double warm_up = 1;
    constexpr int samples = 8;
    for (const int threads : {1, 2, 1, 2, 1, 2}) {
        Simulation simulation(setup, start, threads);
        testing::run_to(simulation, setup, warm_up);
        const auto begin = std::chrono::steady_clock::now();
        double stages = 0;
        double time = 0;
        for (int k = 0; k < samples; ++k) {
            stages += 3 * static_cast<double>(simulation.advance());
            time = simulation.sample().time - warm_up;
        }
        const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - begin;
        std::cout << threads << ' ' << taken.count() / stages << ' ' << taken.count() / time
                  << '\n';
    }
}
