#include "stand_in.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "effort.hpp"

namespace sweep::study {
namespace {

// At these sizes a sample of one point takes a second or two.
constexpr int most_points = 101;
constexpr std::size_t most_states = 144;
constexpr double most_delay_states = 64;

std::size_t divided_up(std::size_t size, std::size_t by) { return (size + by - 1) / by; }

/// V* M W, where V and W are the identity or have orthonormal columns that each average a run of
/// neighbouring states. That keeps a weight definite, and gives a discretised equation a coarser
/// grid. So most of what makes a plant slow or quick to work with remains.
Complexes averaged(const Complexes& matrix, std::size_t rows, std::size_t rows_in_run,
                   std::size_t columns_in_run) {
    if (matrix.empty()) {
        return {};
    }
    const std::size_t columns = matrix.size() / rows;
    const std::size_t new_rows = divided_up(rows, rows_in_run);
    const auto weight = [](std::size_t index, std::size_t size, std::size_t run) {
        return 1 / std::sqrt(std::min(run, size - index / run * run));
    };
    Complexes result(new_rows * divided_up(columns, columns_in_run));
    for (std::size_t column = 0; column < columns; ++column) {
        const double right = weight(column, columns, columns_in_run);
        for (std::size_t row = 0; row < rows; row += rows_in_run) {
            const auto run =
                std::span(matrix).subspan(column * rows + row, std::min(rows_in_run, rows - row));
            result[column / columns_in_run * new_rows + row / rows_in_run] +=
                weight(row, rows, rows_in_run) * right * std::reduce(run.begin(), run.end());
        }
    }
    return result;
}

OwnPlant with_fewer_states(const OwnPlant& plant) {
    const std::size_t run = divided_up(plant.states, most_states);
    const auto square = [&](const Complexes& matrix) {
        return averaged(matrix, plant.states, run, run);
    };
    return {.states = divided_up(plant.states, run),
            .inputs = plant.inputs,
            .outputs = plant.outputs,
            .dynamics = square(plant.dynamics),
            .input_matrix = averaged(plant.input_matrix, plant.states, run, 1),
            .output_matrix = averaged(plant.output_matrix, plant.outputs, 1, run),
            .energy_weight = square(plant.energy_weight),
            .input_weight = plant.input_weight,
            .covariance = square(plant.covariance),
            .mass = square(plant.mass),
            .feedthrough = plant.feedthrough,
            .sample_time = plant.sample_time};
}

}  // namespace

Study make_stand_in(const Study& study) {
    job::Job job = study.job();
    job.flow.points = std::min(job.flow.points, most_points);
    job.design.objective = job::Objective::cost;
    job.design.delay = 0;
    job.axes[Axis::order].values = {0};
    std::vector<double>& delays = job.axes[Axis::delay].values;
    if (const double excess = delay_states(study, delays.back()) / most_delay_states; excess > 1) {
        const double step = study.sample_time();
        for (double& delay : delays) {
            delay = step * std::ceil(delay / step / excess);
        }
    }
    OwnPlants plants;
    std::ranges::transform(study.plants(), std::back_inserter(plants), with_fewer_states);
    return Study::unchecked(std::move(job), std::move(plants), study.gains());
}

}  // namespace sweep::study
