#include "simulation.hpp"

#include <algorithm>
#include <ctime>
#include <map>
#include <stdexcept>

#include "engine/scheduler.hpp"

namespace sweep::engine::testing {

double processor_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

double simulate(Source& source, const Cluster& cluster) {
    Scheduler scheduler(cluster.ranks);
    std::vector<double> free_at(cluster.ranks);
    std::multimap<double, std::pair<std::size_t, Effect>> arrivals;
    double now = 0;
    const auto charge = [&](const auto& work) {
        const double start = cluster.charge_real_time ? processor_seconds() : 0;
        work();
        now += cluster.charge_real_time ? processor_seconds() - start : 0;
    };
    const auto send = [&](std::size_t worker, const Bytes& input) {
        now += cluster.service_seconds / 2;
        Effect effect = cluster.run(worker, input);
        free_at[worker] = std::max(free_at[worker], now + cluster.latency_seconds) + effect.seconds;
        arrivals.emplace(free_at[worker] + cluster.latency_seconds,
                         std::pair(worker, std::move(effect)));
    };
    const auto receive = [&] {
        const double polled = now;
        for (std::size_t count = 0; count < Scheduler::round_size; ++count) {
            if (arrivals.empty() || arrivals.begin()->first > polled) {
                return;
            }
            const auto [worker, effect] = std::move(arrivals.extract(arrivals.begin()).mapped());
            const Task task = scheduler.complete(worker, effect.seconds);
            scheduler.add(source.finished(task, effect.records));
            now += cluster.service_seconds / 2;
        }
    };
    while (true) {
        std::vector<Scheduler::Assignment> assignments;
        bool is_filling = false;
        charge([&] {
            receive();
            is_filling = scheduler.refill(source);
            assignments = scheduler.assign();
        });
        if (scheduler.is_finished()) {
            return now;
        }
        for (const auto& [worker, inputs] : assignments) {
            for (const Bytes& input : inputs) {
                send(worker, input);
            }
        }
        if (is_filling) {
            continue;
        }
        if (arrivals.empty()) {
            throw std::logic_error("the scheduler has tasks left and runs none");
        }
        now = std::max(now, arrivals.begin()->first);
    }
}

}  // namespace sweep::engine::testing
