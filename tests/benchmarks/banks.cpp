// Usage: benchmark_banks small | large
// Times banks against the uncontrolled flow, on one thread and with the samples taken. The flows
// take turns, so that all meet the same machine. Each line has a name, the loops, the seconds that
// the set-up and the short steps of the start add, and the median seconds per unit of time.

#include <chrono>
#include <iostream>
#include <list>
#include <optional>

#include "dns/flows.hpp"
#include "sweep/linalg/threads.hpp"

namespace {

using namespace sweep::dns;

/// v at four heights, for every wave up to these indices. The weight is 1, or 100 with a delay.
Setup with_bank(Setup setup, int top_x, int top_z, double delay) {
    std::vector<sweep::channel::Sensor> sensors;
    for (const double height : {-1.0, -0.6, 0.6, 1.0}) {
        sensors.push_back({sweep::channel::SensorKind::v, height});
    }
    for (int x = 0; x <= top_x; ++x) {
        for (int z = x == 0 ? 1 : 0; z <= top_z; ++z) {
            const Wavenumber wave{2 * testing::pi * x / setup.domain.length_x,
                                  2 * testing::pi * z / setup.domain.length_z};
            // Such gains do not depend on the grid, and a coarse one designs them sooner.
            const sweep::channel::Model model(setup.laminar, 41, wave.alpha, wave.beta);
            const auto design = sweep::control::design_output_feedback(
                sweep::control::DesignPoint(model.plant(setup.reynolds), delay > 0 ? 100 : 1),
                model.outputs(sensors, setup.reynolds));
            setup.feedback.push_back({wave, design.gain, sensors, delay});
            if (x > 0 && z > 0) {
                setup.feedback.push_back(mirror_image(setup.feedback.back(), setup.domain.points));
            }
        }
    }
    return setup;
}

/// Adds noisy sensors and a limit on the wall velocity.
Setup as_built(Setup setup) {
    setup.wall_limit = 0.1;
    for (Feedback& feedback : setup.feedback) {
        feedback.noise.assign(feedback.sensors.size(), 1e-7);
    }
    return setup;
}

double seconds_of(const auto& work) {
    const auto begin = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - begin).count();
}

struct Contender {
    std::string name;
    Setup setup;
    std::optional<Simulation> simulation{};
    double start = 0;
    std::vector<double> turns{};
};

}  // namespace

int main(int count, char** arguments) {
    sweep::linalg::use_one_blas_thread();
    const bool large = count > 1 && std::string(arguments[1]) == "large";
    const Setup open{.reynolds = 3000,
                     .domain = large ? Domain{8 * testing::pi, 2 * testing::pi, 128, 64, 101}
                                     : Domain{2 * testing::pi, 2 * testing::pi, 24, 32, 41},
                     .wavenumber = {1, 1}};
    const auto [top_x, top_z] = large ? std::pair(20, 12) : std::pair(3, 6);
    std::list<Contender> contenders(3);
    auto next = contenders.begin();
    for (const auto& [name, setup] : {std::pair("none", open),
                                      {"plain", with_bank(open, top_x, top_z, 0)},
                                      {"rig", as_built(with_bank(open, top_x, top_z, 0.3))}}) {
        next->name = name;
        next++->setup = setup;
    }
    const State start = testing::optimal_start(open, 1e-6, 0.01);
    for (Contender& one : contenders) {
        one.start = seconds_of(
            [&] { testing::run_to(one.simulation.emplace(one.setup, start), one.setup, 1); });
    }
    for (int turn = 0; turn < (large ? 15 : 200); ++turn) {
        for (Contender& one : contenders) {
            const double seconds = seconds_of([&] {
                one.simulation->advance();
                static_cast<void>(one.simulation->sample());
            });
            one.turns.push_back(seconds / open.sample_interval);
        }
    }
    for (const Contender& one : contenders) {
        const double usual = arma::median(arma::vec(one.turns));
        std::cout << one.name << ' ' << one.setup.feedback.size() << ' ' << one.start - usual << ' '
                  << usual << '\n';
    }
}
