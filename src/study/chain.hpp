#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "simulation_task.hpp"
#include "sweep/study/simulation_planner.hpp"

// A chain is simulation work that goes step by step: one run from a given energy, or one whole
// search for a threshold. They are numbered in row-major order over (point, controller, energy).

namespace sweep::study {

/// For one controller at one point.
[[nodiscard]] std::size_t chains_per_experiment(const Study& study);
[[nodiscard]] std::size_t chain_count(const Study& study);
[[nodiscard]] std::size_t first_chain(const Study& study, std::uint64_t point,
                                      std::size_t controller);

struct ChainSurvey {
    SimulationStock stock;
    std::optional<Ticket> next;  // if it has work that can start
};

/// Compares the chain with the depot. The runs in `given_up` are not tried again.
[[nodiscard]] ChainSurvey survey_chain(const Study& study, const Depot& depot, std::size_t chain,
                                       const std::set<Subject>& given_up);

/// Starts from the latest checkpoint that lies on the run's history and before what is missing,
/// or else from time 0. The history is finished first, and then replayed for earlier snapshots.
[[nodiscard]] Chunk plan_chunk(const Study& study, const Depot& depot, const Ticket& ticket);

/// For messages: "the simulation of bt:13 at (1, 1) for Re = 3000 from the energy 5e-05".
[[nodiscard]] std::string describe(const Study& study, const Ticket& ticket);

}  // namespace sweep::study
