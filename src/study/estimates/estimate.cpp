#include "sweep/study/estimate.hpp"

#include <algorithm>

#include "computing/evaluator.hpp"
#include "effort.hpp"
#include "quantities/table.hpp"
#include "sampler.hpp"
#include "time_limit.hpp"

namespace sweep::study {
namespace {

/// To start the workers, and to write the journal, the results and the summary of a small job.
constexpr double ending_seconds = 0.05;

/// The program with its libraries and MPI, before any work.
constexpr double base_bytes = 45e6;
/// Complex matrices of the plant's size that a rank holds to design, and for each condition.
constexpr double design_matrices = 30;
constexpr double condition_matrices = 3;
/// What the journal adds to a record on disk, and what its index takes in memory.
constexpr double frame_bytes = 32;
constexpr double index_bytes = 48;
/// A results file without data, what the perturbations' many variables add to that, and how much
/// of a record's size remains in it.
constexpr double empty_results_bytes = 1.5e5;
constexpr double empty_perturbations_bytes = 4e5;
constexpr double results_share = 0.6;
/// The master holds the results of both baselines and of one design, at every condition.
constexpr double loops_in_master = 3;

/// One tuning takes too long to be timed.
double tuning_seconds(const Study& study) {
    const Grid& grid = study.grid();
    double units = 0;
    for (const auto& [point, count] : grid.kinds_of_points()) {
        for (const Controller& controller : grid.controllers()) {
            if (grid.is_requested(point, controller)) {
                units += static_cast<double>(count) * guess_tuning_units(study, point, controller);
            }
        }
    }
    return units * (is_worth_timing(units) ? measure_unit() : typical_unit_seconds);
}

double condition_bytes(const Study& study) {
    const auto quantities =
        std::ranges::count_if(quantity_table(), [&](const QuantityEntry& entry) {
            return entry.owner == Owner::loop && entry.coverage(study) != Coverage::none;
        });
    return loops_in_master * static_cast<double>(study.grid().condition_count()) *
           static_cast<double>(quantities) * sizeof(Result<std::any>);
}

double worker_bytes(const Study& study) {
    const Grid& grid = study.grid();
    const std::size_t most_states = study.flow().states(grid.largest_point());
    const auto states = static_cast<double>(most_states);
    const auto conditions =
        static_cast<double>(std::min(grid.condition_count(), kept_conditions(most_states)));
    const double matrices = design_matrices + condition_matrices * conditions;
    double plant_entries = 0;
    for (const OwnPlant& plant : study.plants()) {
        plant_entries += static_cast<double>(
            plant.dynamics.size() + plant.input_matrix.size() + plant.output_matrix.size() +
            plant.energy_weight.size() + plant.covariance.size() + plant.mass.size());
    }
    return base_bytes + guess_shared_searches(study).bytes +
           (2 * plant_entries + matrices * states * states) * sizeof(std::complex<double>);
}

}  // namespace

Estimate estimate(const Study& study) {
    const double starting_seconds = processor_seconds();  // A run reads and checks the job too.
    const Cost cost = sample_cost(study);
    const double worker = worker_bytes(study);
    Estimate result{
        .cases = study.grid().case_count(),
        .core_seconds = starting_seconds + cost.seconds + tuning_seconds(study) + ending_seconds,
        .worker_bytes = worker,
        .master_bytes = worker + index_bytes * cost.records + condition_bytes(study),
        .results_bytes = empty_results_bytes + results_share * cost.bytes +
                         (study.job().is_on("save.perturbations") ? empty_perturbations_bytes : 0),
        .journal_bytes = cost.bytes + frame_bytes * cost.records};
    if (study.job().simulate) {
        add_simulations(study, result);
    }
    return result;
}

}  // namespace sweep::study
