#include "sweep/study/export.hpp"

#include "design_problem.hpp"
#include "plants/flows.hpp"

namespace sweep::study {

io::Matrices export_matrices(const Study& study, const Point& point, const Design& design,
                             const DesignRecord& regulator, io::WordLists& words) {
    const std::unique_ptr<PlantFamily> plants = study.flow().plants_at(point);
    const std::size_t inputs = study.flow().inputs;
    arma::cx_mat input_weight = plants->input_weight(Condition(point.reynolds()));
    if (input_weight.is_empty()) {
        input_weight = point.weight() * arma::cx_mat(inputs, inputs, arma::fill::eye);
    }
    const arma::cx_mat law = to_matrix(design.gain, design.rows());
    const arma::uword sensors = design.sensors.size();
    arma::cx_mat gain(inputs, law.n_cols, arma::fill::zeros);
    gain.rows(to_indices(design.actuators)) = law.head_rows(design.actuators.size());

    io::Matrices matrices = {{"F", to_export(gain.head_cols(sensors))},
                             {"K", to_export(to_matrix(regulator.gain, inputs))},
                             {"R", to_export(input_weight)},
                             {"cost", to_export(design.cost)},
                             {"cost_lqr", to_export(regulator.cost)},
                             {"reynolds", to_export(point.reynolds())},
                             {"delay", to_export(study.job().design.delay)},
                             {"actuator_lag", to_export(study.hardware().lag)}};
    if (const double step = study.hardware().sample_time; step > 0) {
        matrices["sample_time"] = to_export(step);
    }
    if (const arma::uword order = design.order; order > 0) {
        const arma::cx_mat rates = law.tail_rows(order);
        matrices["Ac"] = to_export(rates.tail_cols(order));
        matrices["Bc"] = to_export(rates.head_cols(sensors));
        matrices["Cc"] = to_export(gain.tail_cols(order));
    }
    plants->add_to_export(design, point.reynolds(), matrices, words);
    return matrices;
}

void export_design(const Study& study, const Point& point, const Design& design,
                   bool has_whole_pressure, const std::filesystem::path& path) {
    const std::unique_ptr<PlantFamily> plants = study.flow().plants_at(point);
    const DesignRecord regulator =
        DesignProblem(study, *plants, point, all_actuators(study)).regulator();
    io::WordLists words;
    io::Matrices matrices = export_matrices(study, point, design, regulator, words);
    if (reads_pressure(design.sensors)) {
        words["pressure"] = {has_whole_pressure ? "whole" : "without_inputs"};
        if (!has_whole_pressure) {
            matrices["D_subtracted"] = matrices["D"];
            std::ranges::fill(matrices["D"].values, 0);
        }
    }
    io::replace_file(path, [&](const std::filesystem::path& temporary) {
        io::write_mat_file(temporary, matrices, words);
    });
}

}  // namespace sweep::study
