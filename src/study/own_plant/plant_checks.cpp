#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "computing/design_problem.hpp"
#include "estimates/effort.hpp"
#include "estimates/time_limit.hpp"
#include "sweep/control/standard_form.hpp"
#include "sweep/linalg/schur.hpp"
#include "sweep/study/study.hpp"

namespace sweep::study {
namespace {

/// A mode that decays by less than this many times its rounding may be a neutral one in disguise.
constexpr double neutral_factor = 1e7;

/// Of a quick check: the size at which a Schur form, which nothing can interrupt, takes about a
/// second, that for the eigenvalues of one weight, and the processor time for all the rest.
constexpr std::size_t quick_states = 600;
constexpr double quick_weight_states = 1100;
constexpr double quick_seconds = 1.5;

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

void check_discrete_plant(const job::Job& job, double step) {
    if (job.design.actuator_lag > 0) {
        refuse(job, "design.actuator_lag",
               fmt::format("needs a plant in continuous time, but this one has Ts = {}; give that "
                           "plant with design.sample_time, or put the lag into the matrices",
                           step));
    }
    if (const double own = job.design.sample_time; own > 0 && std::abs(own / step - 1) > 1e-7) {
        refuse(job, "design.sample_time",
               fmt::format("has {}, but the plant is already sampled with Ts = {}; remove the key",
                           own, step));
    }
}

void check_delays(const Study& study) {
    const double step = study.sample_time();
    const char* const pace =
        study.flow().sample_time > 0 ? "the plant moves in steps of Ts" : "design.sample_time";
    const auto check = [&](const std::string& key, double delay) {
        const double steps = delay / step;
        if (std::abs(steps - std::round(steps)) > 1e-9 * steps) {
            refuse(study.job(), key,
                   fmt::format("has {}, but {} = {}; give a multiple of that, such as {:g}", delay,
                               pace, step, step * std::ceil(steps)));
        }
        if (delay_states(study, delay) > io::max_matrix_side) {
            refuse(study.job(), key,
                   fmt::format("has {}, which takes {:.0f} more states, above the limit of {}; "
                               "sample less often",
                               delay, delay_states(study, delay), io::max_matrix_side));
        }
    };
    check("design.delay", study.job().design.delay);
    for (const double delay : study.job().values(Axis::delay)) {
        check("evaluate.delay", delay);
    }
}

/// A tuning keeps a few square matrices with a row for each part of each entry of the gain.
void check_tuned_gains(const Study& study) {
    constexpr std::size_t most_tuned_entries = 4096;
    constexpr double bytes_per_square = 128;
    for (const Controller& controller : study.grid().controllers()) {
        const std::size_t entries = (controller.actuators() + controller.order()) *
                                    (controller.sensors() + controller.order());
        if (entries > most_tuned_entries && is_tuned(study.job(), controller)) {
            refuse(study.job(), "design.methods",
                   fmt::format("asks to tune a controller of {} entries, above the limit of {}, "
                               "which would take up to {:.0f} GB on each rank; use fewer sensors "
                               "or actuators, or a static gain of least cost without design.delay",
                               entries, most_tuned_entries,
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
        linalg::allow_interrupt();
        try {
            if (const control::Plant plant = plants.plant(Condition(reynolds)); plant.hidden > 0) {
                remarks.insert(fmt::format(
                    "Q gives no energy to {} of the {} free states. The growth is that of x*Q x "
                    "from initial states whose unmeasured part has its most likely value under X",
                    plant.hidden, plant.dynamics.n_rows));
            }
            static_cast<void>(plants.uncontrolled(Condition(reynolds)));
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
        const control::Plant open = plants.plant(Condition(reynolds));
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
    std::vector<Point> points;
    for (const auto& [point, count] : grid.kinds_of_points()) {
        if (std::ranges::count(points, point.beta() == 0,
                               [](const Point& one) { return one.beta() == 0; }) == 0) {
            points.push_back(point);
        }
    }
    return points;
}

std::string library_name(const Flow& flow, const Point& point) {
    return flow.library_name + (!flow.has_wavenumbers ? ""
                                : point.beta() == 0   ? " at beta = 0"
                                                      : " at beta != 0");
}

/// Those of typical_points, if any method chooses from their libraries.
std::vector<Point> library_points(const Study& study) {
    const bool chooses = std::ranges::any_of(
        study.job().design.methods,
        [](const job::Method& one) { return one.selection != job::Selection::layout; });
    return chooses ? typical_points(study.grid()) : std::vector<Point>{};
}

/// All that takes no linear algebra.
PlantNotes check_keys(const Study& study) {
    const Flow& flow = study.flow();
    if (flow.has_input_weight) {
        check_input_weight(study.job());
    }
    if (flow.sample_time > 0) {
        check_discrete_plant(study.job(), flow.sample_time);
    }
    if (study.sample_time() > 0) {
        check_delays(study);
    }
    check_tuned_gains(study);
    PlantNotes notes;
    const std::vector<double>& counts = study.job().values(Axis::sensors);
    for (const Point& point : library_points(study)) {
        const std::size_t size = flow.library(point).size();
        if (!counts.empty() && counts.back() > static_cast<double>(size)) {
            notes.warnings.push_back(
                fmt::format("{} has only {} sensors, so larger counts are left out there",
                            library_name(flow, point), size));
        }
    }
    return notes;
}

void check_matrices(const Study& study, PlantNotes& notes) {
    const Flow& flow = study.flow();
    std::unique_ptr<PlantFamily> plants = flow.plants_at(study.grid().point(0));
    if (!flow.is_surely_stabilisable) {
        check_forms(study, *plants, notes.warnings);
        check_stabilisable(study, *plants);
    }
    if (flow.has_invertible_library) {
        return;
    }
    for (const Point& point : library_points(study)) {
        if (point.index > 0) {
            plants = flow.plants_at(point);
        }
        const Condition at(point.reynolds());
        const arma::cx_mat rows = plants->outputs(flow.library(point), at);
        if (rows.n_rows < rows.n_cols ||
            !selection::has_full_rank(rows, plants->plant(at).output_rounding)) {
            notes.usage.push_back(fmt::format(
                "{} lacks the rank to read all {} states, so exact recovery of LQR is impossible",
                library_name(flow, point), rows.n_cols));
        }
    }
}

}  // namespace

PlantNotes check_plants(const Study& study) {
    PlantNotes notes = check_keys(study);
    check_matrices(study, notes);
    return notes;
}

std::size_t quick_weight_size(const job::Job& job) {
    return static_cast<std::size_t>(quick_weight_states /
                                    std::cbrt(job.values(Axis::reynolds).size()));
}

PlantNotes check_plants_quickly(const Study& study, std::vector<std::string>& left_out) {
    PlantNotes notes = check_keys(study);
    if (std::ranges::any_of(study.plants(), [&](const OwnPlant& own) {
            const std::size_t size = quick_weight_size(study.job());
            return std::max({own.energy_weight.size(), own.input_weight.size(),
                             own.covariance.size()}) > size * size;
        })) {
        left_out.emplace_back("whether its Q, R and X are symmetric and positive");
    }
    const bool has_ended =
        study.flow().states(study.grid().largest_point()) <= quick_states &&
        finish_by(processor_seconds() + quick_seconds, [&] { check_matrices(study, notes); });
    if (!has_ended && !study.flow().is_surely_stabilisable) {
        left_out.emplace_back("whether it is well posed and can be stabilised");
    }
    return notes;
}

}  // namespace sweep::study
