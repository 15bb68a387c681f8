#include "sweep/study/export.hpp"

#include "design_problem.hpp"
#include "sweep/io/matrices.hpp"

namespace sweep::study {

void export_design(const Study& study, const Point& point, const Design& design,
                   const std::filesystem::path& path) {
    const std::unique_ptr<PlantFamily> plants = study.flow().plants_at(point);
    const std::size_t inputs = study.flow().inputs;
    const Design regulator = DesignProblem(study, *plants, point, all_actuators(study)).regulator();
    arma::cx_mat input_weight = plants->input_weight(Condition(point.reynolds()));
    if (input_weight.is_empty()) {
        input_weight = point[Axis::control_weight] * arma::cx_mat(inputs, inputs, arma::fill::eye);
    }
    arma::cx_mat gain(inputs, design.sensors.size(), arma::fill::zeros);
    gain.rows(to_indices(design.actuators)) = to_matrix(design.gain, design.actuators.size());

    io::Matrices matrices = {{"F", to_export(gain)},
                             {"K", to_export(to_matrix(regulator.gain, inputs))},
                             {"R", to_export(input_weight)},
                             {"cost", to_export(design.cost)},
                             {"cost_lqr", to_export(regulator.cost)},
                             {"reynolds", to_export(point.reynolds())}};
    io::WordLists words;
    plants->add_to_export(design, point.reynolds(), matrices, words);
    io::replace_file(path, [&](const std::filesystem::path& temporary) {
        io::write_mat_file(temporary, matrices, words);
    });
}

}  // namespace sweep::study
