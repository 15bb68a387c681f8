#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "design_problem.hpp"
#include "sweep/control/standard_form.hpp"
#include "sweep/linalg/schur.hpp"
#include "sweep/study/study.hpp"

namespace sweep::study {
namespace {

/// A mode that decays by less than this many times its rounding may be a neutral one in disguise.
constexpr double neutral_factor = 1e7;

bool is_designed(const job::Job& job, double reynolds) {
    return std::ranges::count(job.design.robust_reynolds, reynolds) +
               std::ranges::count(job.values(Axis::design_reynolds), reynolds) >
           0;
}

[[noreturn]] void refuse(const job::Job& job, const std::string& key,
                         const std::string& complaint) {
    throw job::JobError(job.name, {job::problem_at(job, key, complaint)});
}

[[noreturn]] void refuse_plant(const job::Job& job, double reynolds, const std::string& complaint) {
    refuse(job, job.plant_key(),
           fmt::format("names {}: {}", job::plant_path(job, reynolds).string(), complaint));
}

void check_input_weight(const job::Job& job) {
    if (job.values(Axis::control_weight).front() != job::automatic_weight) {
        refuse(job, "design.control_weight",
               "cannot go with the R in the plant's file, which takes its place; remove one of the "
               "two");
    }
}

/// Each step of a delay adds a state for every input or sensor, whichever are fewer.
void check_delays(const Study& study) {
    const double step = study.flow().sample_time;
    const auto signals = static_cast<double>(
        std::min(study.flow().inputs, study.flow().library(study.grid().point(0)).size()));
    const auto check = [&](const std::string& key, double delay) {
        const double steps = delay / step;
        if (std::abs(steps - std::round(steps)) > 1e-9 * steps) {
            refuse(study.job(), key,
                   fmt::format("has {}, but the plant moves in steps of Ts = {}; give a multiple "
                               "of that, such as {:g}",
                               delay, step, step * std::ceil(steps)));
        }
        if (steps * signals > io::max_matrix_side) {
            refuse(study.job(), key,
                   fmt::format("has {}, which takes {:.0f} more states, above the limit of {}; "
                               "sample the plant less often",
                               delay, steps * signals, io::max_matrix_side));
        }
    };
    check("design.delay", study.job().design.delay);
    for (const double delay : study.job().values(Axis::delay)) {
        check("evaluate.delay", delay);
    }
}

/// A tuning keeps a few square matrices with a row for each part of each entry of the gain.
void check_tuned_gains(const Study& study) {
    constexpr std::size_t most_entries = 4096;
    constexpr double bytes_per_square = 128;
    for (const Controller& controller : study.grid().controllers()) {
        const std::size_t entries = (controller.actuators() + controller.order()) *
                                    (controller.sensors() + controller.order());
        if (controller.kind == Controller::Kind::design && entries > most_entries &&
            study.job().design.is_tuned(controller[Axis::order])) {
            refuse(study.job(), "design.methods",
                   fmt::format("asks to tune a controller of {} entries, above the limit of {}, "
                               "which would take up to {:.0f} GB on each rank; use fewer sensors "
                               "or actuators, or a static gain of least cost without design.delay",
                               entries, most_entries,
                               std::ceil(bytes_per_square * std::pow(entries, 2) / 1e9)));
        }
    }
}

/// Brings each plant to its standard form, which a worker would otherwise be the first to do.
void check_forms(const Study& study, PlantFamily& plants, std::vector<std::string>& notes) {
    const job::Job& job = study.job();
    const std::vector<Sensor>& library = study.flow().library(study.grid().point(0));
    std::set<std::string> remarks;
    std::optional<arma::cx_mat> first;
    for (const double reynolds : job.values(Axis::reynolds)) {
        try {
            if (const control::Plant plant = plants.plant(Condition(reynolds)); plant.hidden > 0) {
                remarks.insert(fmt::format(
                    "Q gives no energy to {} of the {} free states. The growth is that of x*Q x "
                    "from initial states whose unmeasured part has its most likely value under X",
                    plant.hidden, plant.dynamics.n_rows));
            }
        } catch (const control::UnusablePlant& error) {
            refuse_plant(job, reynolds, error.what());
        }
        if (!job.design.robust_reynolds.empty() && is_designed(job, reynolds)) {
            const arma::cx_mat direct =
                arma::resize(plants.feedthrough(library, Condition(reynolds)), library.size(),
                             study.flow().inputs);
            if (!first) {
                first = direct;
            } else if (arma::norm(direct - *first, "fro") > 1e-9 * arma::norm(direct, "fro")) {
                refuse_plant(job, reynolds,
                             "the feedthrough differs within the family, but "
                             "design.robust_reynolds needs a single one");
            }
        }
    }
    notes.insert(notes.end(), remarks.begin(), remarks.end());
}

void check_stabilisable(const Study& study, PlantFamily& plants) {
    Point point = study.grid().point(study.grid().point_count() - 1);
    for (const double reynolds : study.job().values(Axis::reynolds)) {
        if (!is_designed(study.job(), reynolds)) {
            continue;
        }
        const control::Plant open = plants.uncontrolled(Condition(reynolds));
        const arma::cx_vec modes = linalg::schur_form(open.dynamics).triangular.diag();
        if (arma::real(linalg::exponents(modes, open.sample_time)).max() <
            neutral_factor * linalg::stability_limit(modes, open.sample_time)) {
            continue;
        }
        point[Axis::design_reynolds] = reynolds;
        if (study.chooses_weight()) {
            point[Axis::control_weight] = control::natural_weight(open);
        }
        try {
            static_cast<void>(
                DesignProblem(study, plants, point, all_actuators(study)).regulator());
        } catch (const control::NotStabilisable& error) {
            refuse_plant(study.job(), reynolds,
                         std::string("the plant cannot be stabilised through B: ") + error.what());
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

void check_library(const Study& study, const Point& point, PlantFamily& plants, PlantNotes& notes) {
    const Flow& flow = study.flow();
    const std::vector<Sensor>& library = flow.library(point);
    std::string name = flow.library_name;
    if (flow.has_wavenumbers) {
        name += point.beta() == 0 ? " at beta = 0" : " at beta != 0";
    }
    if (const auto& counts = study.job().values(Axis::sensors);
        !counts.empty() && counts.back() > static_cast<double>(library.size())) {
        notes.warnings.push_back(fmt::format(
            "{} has only {} sensors, so larger counts are left out there", name, library.size()));
    }
    if (flow.has_invertible_library) {
        return;
    }
    const arma::cx_mat rows = plants.outputs(library, Condition(point.reynolds()));
    if (rows.n_rows < rows.n_cols || !selection::has_full_rank(rows)) {
        notes.usage.push_back(fmt::format(
            "{} lacks the rank to read all {} states, so exact recovery of LQR is impossible", name,
            rows.n_cols));
    }
}

}  // namespace

PlantNotes check_plants(const Study& study) {
    PlantNotes notes;
    if (study.flow().has_input_weight) {
        check_input_weight(study.job());
    }
    if (study.flow().sample_time > 0) {
        check_delays(study);
    }
    check_tuned_gains(study);
    std::unique_ptr<PlantFamily> plants = study.flow().plants_at(study.grid().point(0));
    if (!study.flow().is_surely_stabilisable) {
        check_forms(study, *plants, notes.warnings);
        check_stabilisable(study, *plants);
    }
    if (std::ranges::any_of(study.job().design.methods, [](const job::Method& method) {
            return method.selection != job::Selection::layout;
        })) {
        for (const Point& point : typical_points(study.grid())) {
            if (point.index > 0) {
                plants = study.flow().plants_at(point);
            }
            check_library(study, point, *plants, notes);
        }
    }
    return notes;
}

}  // namespace sweep::study
