#include "inspect.hpp"

#include <fmt/format.h>

#include <iostream>

#include "output.hpp"
#include "stored_job.hpp"
#include "sweep/store/choice.hpp"
#include "sweep/store/tables.hpp"
#include "sweep/study/export.hpp"

namespace sweep::program {

void print_summary(const Request& request) {
    store::write_summary(store::ResultsFile(request.file), std::cout, request.details);
}

void print_csv(const Request& request) {
    const store::ResultsFile results(request.file);
    if (const std::string notice = results.notice(); !notice.empty()) {
        engine::log_warning(notice);
    }
    store::write_csv(results, std::cout);
}

void print_text(const Request& request) { std::cout << request.text; }

void export_design(const Request& request) {
    const store::ResultsFile results(request.file);
    const store::ChosenDesign chosen = store::choose_design(results, request.choice);
    const study::Study study = study_of(results);
    std::vector<std::filesystem::path> inputs = input_paths(study);
    inputs.push_back(request.file);
    require_writable(request.output, inputs);
    if (std::filesystem::exists(request.output) && !request.overwrite) {
        throw Refusal(request.output.string() + " exists; replace it with --overwrite");
    }
    for (std::uint64_t index = 0; index < study.grid().point_count(); ++index) {
        if (study::Point point = study.grid().point(index); point.cell == chosen.point_cell) {
            if (study.chooses_weight()) {
                point[job::Axis::control_weight] =
                    results.column("control_weight", store::On::points)({point.cell});
            }
            study::export_design(study, point, chosen.design, results.has_whole_pressure(),
                                 request.output);
            if (const std::string notice = results.pressure_notice(); !notice.empty()) {
                engine::log_warning(notice);
            }
            engine::log_info("wrote " + request.output.string());
            return;
        }
    }
    throw io::ReadError(request.file, "is damaged: its axes are not those of its job");
}

}  // namespace sweep::program
