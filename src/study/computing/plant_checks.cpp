#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "design_problem.hpp"
#include "sweep/study/study.hpp"

namespace sweep::study {
namespace {

/// A mode that decays more slowly than this share of |A| may be a neutral one in disguise.
constexpr double neutral_rate = 1e-8;

void check_input_weight(const Study& study, std::vector<std::string>& notes) {
    const job::Job& job = study.job();
    if (job.values(Axis::control_weight).size() > 1) {
        throw job::JobError(job.name, {job::problem_at(job, "design.control_weight",
                                                       "is swept, but the R in the plant's file "
                                                       "replaces it; remove one of the two")});
    }
    if (job.positions.contains("design.control_weight")) {
        notes.emplace_back("the R in the plant's file replaces design.control_weight");
    }
}

void check_stabilisable(const Study& study) {
    const job::Job& job = study.job();
    std::set<double> designed(job.design.robust_reynolds.begin(), job.design.robust_reynolds.end());
    designed.insert(job.values(Axis::design_reynolds).begin(),
                    job.values(Axis::design_reynolds).end());
    Point point = study.grid().point(study.grid().point_count() - 1);
    const std::unique_ptr<PlantFamily> plants = study.flow().plants_at(point);
    for (const double reynolds : designed) {
        const arma::cx_mat dynamics = plants->uncontrolled(Condition(reynolds));
        arma::cx_vec modes;
        if (arma::eig_gen(modes, dynamics) &&
            arma::real(modes).max() < -neutral_rate * arma::norm(dynamics, "fro")) {
            continue;
        }
        point[Axis::design_reynolds] = reynolds;
        try {
            static_cast<void>(
                DesignProblem(study, *plants, point, all_actuators(study)).regulator());
        } catch (const control::NotStabilisable& error) {
            const std::string complaint =
                fmt::format("names {}: the plant cannot be stabilised through B: {}",
                            job::plant_path(job, reynolds).string(), error.what());
            throw job::JobError(job.name, {job::problem_at(job, "plant.file", complaint)});
        }
    }
}

/// The first point with beta = 0 and the first without, whose libraries stand for all.
std::vector<Point> typical_points(const Grid& grid) {
    std::vector<Point> points = {grid.point(0)};
    for (std::uint64_t index = 1; index < grid.point_count() && points.size() < 2; ++index) {
        if (const Point point = grid.point(index); (point.beta() == 0) != (points[0].beta() == 0)) {
            points.push_back(point);
        }
    }
    return points;
}

void check_library(const Study& study, const Point& point, std::vector<std::string>& notes) {
    const Flow& flow = study.flow();
    const std::vector<Sensor>& library = flow.library(point);
    std::string name = flow.library_name;
    if (flow.has_wavenumbers) {
        name += point.beta() == 0 ? " at beta = 0" : " at beta != 0";
    }
    if (const auto& counts = study.job().values(Axis::sensors);
        !counts.empty() && counts.back() > static_cast<double>(library.size())) {
        notes.push_back(fmt::format("{} has only {} sensors, so larger counts are left out there",
                                    name, library.size()));
    }
    if (!flow.has_invertible_library && (library.size() < flow.states(point) ||
                                         !selection::has_full_rank(flow.plants_at(point)->outputs(
                                             library, Condition(point.reynolds()))))) {
        notes.push_back(name + " does not have full rank, so exact recovery of LQR is impossible");
    }
}

}  // namespace

std::vector<std::string> check_plants(const Study& study) {
    std::vector<std::string> notes;
    if (study.flow().has_input_weight) {
        check_input_weight(study, notes);
    }
    if (!study.flow().is_surely_stabilisable) {
        check_stabilisable(study);
    }
    if (std::ranges::any_of(study.job().design.methods, [](const job::Method& method) {
            return method.selection != job::Selection::layout;
        })) {
        for (const Point& point : typical_points(study.grid())) {
            check_library(study, point, notes);
        }
    }
    return notes;
}

}  // namespace sweep::study
