#include "sweep/store/inventory.hpp"

#include <algorithm>
#include <iterator>

#include "simulation_reader.hpp"
#include "sweep/store/tables.hpp"

namespace sweep::store {
namespace {

using Hashes = std::vector<std::uint64_t>;

std::uint64_t hash_result(const std::string& label, std::initializer_list<double> numbers) {
    constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
    std::uint64_t hash = std::hash<std::string>{}(label);
    for (const double number : numbers) {
        hash = hash * golden_ratio + std::hash<double>{}(number);
    }
    return hash;
}

/// The labels are those that every file has, since a job may gain or lose the other axes.
Hashes hash_cases(const ResultsFile& results) {
    if (results.selections().empty()) {
        return {};
    }
    const Column status = results.column("status", On::cases);
    const Column growth = results.column("teg", On::cases);
    const Column rate = results.column("growth_rate", On::cases);
    const Column cost = results.column("cost", On::designs);
    const Column least_cost = results.column("cost_lqr", On::points);
    Hashes hashes;
    for (const std::uint64_t point : results.requested_points()) {
        for (Case at{point}; at.design < results.designs().size(); ++at.design) {
            const double sensors = results.designs().value(at.design, "sensors").value_or(0);
            for (at.condition = 0; at.condition < results.conditions().size(); ++at.condition) {
                const study::Status found = results.to_status(status(at));
                if (found != study::Status::not_requested && found != study::Status::pending &&
                    found != study::Status::failed) {
                    const double reynolds =
                        results.conditions().value(at.condition, "reynolds").value_or(0);
                    hashes.push_back(hash_result(
                        results.selection_of(at.design),
                        {sensors, reynolds, least_cost(at), cost(at), growth(at), rate(at)}));
                }
            }
        }
    }
    std::ranges::sort(hashes);
    return hashes;
}

/// By their start, so that a run stays the same when it goes on to a later time.
Hashes hash_simulations(const ResultsFile& results) {
    if (!results.file().has("simulation")) {
        return {};
    }
    SimulationReader reader(results);
    const std::uint64_t loops = reader.loops().size();
    Hashes hashes;
    for (const std::uint64_t point : results.requested_points()) {
        for (std::uint64_t loop = point * loops; loop < (point + 1) * loops; ++loop) {
            for (const RunDigest& run : reader.runs(loop)) {
                if (run.next_energy > 0) {
                    hashes.push_back(hash_result("", {run.initial_energy, run.next_energy}));
                }
            }
        }
    }
    std::ranges::sort(hashes);
    return hashes;
}

std::string count_missing(const Hashes& own, const Hashes& other, const std::string& noun) {
    Hashes missing;
    std::ranges::set_difference(own, other, std::back_inserter(missing));
    return missing.empty() ? "" : count_of(missing.size(), noun);
}

}  // namespace

Inventory::Inventory(const ResultsFile& results)
    : cases_(hash_cases(results)), simulations_(hash_simulations(results)) {}

std::string Inventory::missing_from(const Inventory& other) const {
    const std::string cases = count_missing(cases_, other.cases_, "case");
    const std::string runs = count_missing(simulations_, other.simulations_, "simulation");
    return cases + (cases.empty() || runs.empty() ? "" : " and ") + runs;
}

}  // namespace sweep::store
