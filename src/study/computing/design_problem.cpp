#include "design_problem.hpp"

#include <algorithm>
#include <numeric>

#include "converged_tuning.hpp"
#include "evaluator.hpp"

namespace sweep::study {
namespace {

Status to_status(control::FeedbackStatus status) {
    if (status == control::FeedbackStatus::converged) {
        return Status::ok;
    }
    return status == control::FeedbackStatus::not_converged ? Status::not_converged
                                                            : Status::no_stabilising_gain;
}

}  // namespace

std::vector<std::uint32_t> all_actuators(const Study& study) {
    std::vector<std::uint32_t> actuators(study.flow().inputs);
    std::iota(actuators.begin(), actuators.end(), 0U);
    return actuators;
}

std::vector<Sensor> pick(const std::vector<Sensor>& library, const Rows& rows) {
    std::vector<Sensor> sensors;
    sensors.reserve(rows.size());
    for (const std::uint32_t row : rows) {
        sensors.push_back(library.at(row));
    }
    return sensors;
}

DesignProblem::DesignProblem(const Study& study, PlantFamily& plants, const Point& point,
                             std::vector<std::uint32_t> actuators, int points)
    : study_(&study),
      plants_(&plants),
      point_(point),
      actuators_(std::move(actuators)),
      points_(points),
      plant_(restricted(plants.plant(Condition(point.reynolds(), points)))) {
    if (const arma::cx_mat weight = plants.input_weight(Condition(point.reynolds()));
        !weight.is_empty()) {
        const arma::uvec chosen = to_indices(actuators_);
        const arma::cx_mat factor = arma::chol(arma::cx_mat(weight(chosen, chosen)));
        input_scale_ = arma::inv(arma::trimatu(factor));
    }
}

control::Plant DesignProblem::restricted(control::Plant plant) const {
    plant.inputs = arma::cx_mat(plant.inputs.cols(to_indices(actuators_)));
    return plant;
}

control::Plant DesignProblem::scaled(control::Plant plant) const {
    plant.inputs = scaled(plant.inputs);
    return plant;
}

arma::cx_mat DesignProblem::scaled(const arma::cx_mat& columns) const {
    if (columns.is_empty()) {
        return {};
    }
    const arma::cx_mat chosen = columns.cols(to_indices(actuators_));
    return scales_inputs() ? chosen * input_scale_ : chosen;
}

double DesignProblem::weight() const { return scales_inputs() ? 1 : point_.weight(); }

control::TuningGoal DesignProblem::goal(std::size_t order) const {
    const job::Design& design = study_->job().design;
    return {design.objective == job::Objective::growth, weight(), design.delay, order,
            study_->flow().has_grid() ? 0 : -1};
}

const control::DesignPoint& DesignProblem::design_point(double reynolds, double weight) {
    const std::pair key(reynolds, weight);
    if (!design_points_.contains(key)) {
        design_points_.try_emplace(key, scaled(plants_->plant(Condition(reynolds, points_))),
                                   weight);
    }
    return design_points_.at(key);
}

Design DesignProblem::to_design(const std::vector<Sensor>& sensors, arma::cx_mat gain,
                                double cost) const {
    if (scales_inputs() && !gain.is_empty()) {
        gain.head_rows(actuators_.size()) = input_scale_ * gain.head_rows(actuators_.size());
    }
    return {sensors, actuators_, to_values(gain), gain.is_empty() ? absent : cost};
}

control::SensedPlant DesignProblem::tuning_model(const std::vector<Sensor>& sensors,
                                                 double reynolds, int level) const {
    const control::SensedPlant model = plants_->tuning_model(sensors, Condition(reynolds), level);
    return {.plant = scaled(model.plant),
            .outputs = model.outputs,
            .feedthrough = scaled(model.feedthrough)};
}

arma::cx_mat DesignProblem::outputs(const std::vector<Sensor>& sensors, double reynolds) const {
    return plants_->outputs(sensors, Condition(reynolds, points_));
}

const std::vector<Sensor>& DesignProblem::library() const { return study_->flow().library(point_); }

Design DesignProblem::regulator() {
    const control::Regulator& regulator = design_point(point_.reynolds(), weight()).regulator();
    return to_design({}, plants_->stored_gain(regulator.gain, point_.reynolds()), regulator.cost);
}

arma::cx_mat DesignProblem::state_gain() {
    const arma::cx_mat& gain = design_point(point_.reynolds(), weight()).regulator().gain;
    return scales_inputs() ? input_scale_ * gain : gain;
}

const selection::Ranking& DesignProblem::ranking() {
    if (!ranking_) {
        ranking_ = selection::rank_sensors(outputs(library(), point_.reynolds()), state_gain(),
                                           study_->job().is_on("library.normalise"));
    }
    return *ranking_;
}

const selection::BalancedSelector& DesignProblem::balanced() {
    if (!balanced_) {
        balanced_.emplace(plant_, outputs(library(), point_.reynolds()),
                          study_->job().is_on("library.normalise"));
    }
    return *balanced_;
}

std::vector<double> DesignProblem::served_reynolds() const {
    std::vector<double> served = study_->job().design.robust_reynolds;
    std::erase(served, point_.reynolds());
    served.insert(served.begin(), point_.reynolds());
    return served;
}

std::vector<control::Loop> DesignProblem::loops(const std::vector<Sensor>& sensors, double weight) {
    std::vector<control::Loop> loops;
    for (const double reynolds : served_reynolds()) {
        loops.push_back({design_point(reynolds, weight), outputs(sensors, reynolds)});
    }
    return loops;
}

std::vector<control::Loop> DesignProblem::search_loops(const std::vector<Sensor>& sensors) {
    if (!study_->job().design.is_tuned()) {
        return loops(sensors, weight());
    }
    const control::Plant model = tuning_model({sensors.front()}, point_.reynolds(), 0).plant;
    return loops(sensors, control::suitable_weight(model, goal(0)));
}

Result<Design> DesignProblem::tune(const std::vector<Sensor>& sensors, std::size_t order) {
    const std::vector<double> served = served_reynolds();
    std::vector<control::SensedPlant> on_grid;
    for (const double reynolds : served) {
        const Condition at(reynolds);
        on_grid.push_back({.plant = scaled(plants_->plant(at)),
                           .outputs = outputs(sensors, reynolds),
                           .feedthrough = scaled(plants_->feedthrough(sensors, at))});
    }
    // A sensor that reads nothing in these plants may read something in the real flow, as one of w
    // does at beta = 0. So whatever gain a start has left on it goes.
    const auto design_of = [&](arma::cx_mat gain, double cost) {
        for (arma::uword slot = 0; slot < sensors.size() && !gain.is_empty(); ++slot) {
            if (std::ranges::all_of(on_grid, [&](const control::SensedPlant& sensed) {
                    const control::OpenLoop open = sensed.system();
                    return open.outputs.row(slot).is_zero() && open.feedthrough.row(slot).is_zero();
                })) {
                gain.col(slot).zeros();
            }
        }
        return to_design(sensors, std::move(gain), cost);
    };
    Evaluator evaluator(*study_, *plants_, point_);
    const GridLimit limit{
        [&](std::size_t plant, int level) { return tuning_model(sensors, served[plant], level); },
        [&](std::size_t plant, const control::ControlLaw& law) {
            const Design design = design_of(law.gain, absent);
            Condition at(served[plant]);
            at[Axis::delay] = law.delay;
            return evaluator.established_growth({&design, point_.reynolds()}, at);
        }};
    const control::Tuned tuned = study_->flow().has_grid() && goal(order).minimises_growth
                                     ? tune_converged(on_grid, limit, goal(order))
                                     : control::tune_controller(on_grid, goal(order));
    const double cost = tuned.gain.is_empty()
                            ? absent
                            : control::controller_cost(on_grid.front(), weight(), tuned.gain);
    return {{to_status(tuned.status), tuned.reason}, design_of(tuned.gain, cost)};
}

Result<Design> DesignProblem::output_feedback(const std::vector<Sensor>& sensors,
                                              std::size_t order) {
    const job::Design& design = study_->job().design;
    if (design.is_tuned(static_cast<double>(order))) {
        return tune(sensors, order);
    }
    const bool fast = design.solver == job::Solver::fast;
    const control::OutputFeedback feedback = control::design_output_feedback(
        loops(sensors, weight()),
        {.solver = fast ? control::Solver::fast : control::Solver::anderson_moore});
    const arma::cx_mat direct = scaled(plants_->feedthrough(sensors, Condition(point_.reynolds())));
    const arma::cx_mat gain = control::through_feedthrough(feedback.gain, -direct);
    if (!(arma::norm(control::through_feedthrough(gain, direct) - feedback.gain, "fro") <=
          1e-8 * arma::norm(feedback.gain, "fro"))) {
        throw std::runtime_error(
            "with this D, the best loop takes an infinite gain; change design.control_weight");
    }
    Design found = to_design(sensors, gain, feedback.cost);
    found.starts = {feedback.starts, feedback.starts_agreed};
    return {{to_status(feedback.status), feedback.reason}, std::move(found)};
}

}  // namespace sweep::study
