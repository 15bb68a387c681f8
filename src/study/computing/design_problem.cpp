#include "design_problem.hpp"

#include <numeric>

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

DesignProblem::DesignProblem(const Study& study, PlantFamily& plants, const Point& point,
                             std::vector<std::uint32_t> actuators, int points)
    : study_(&study),
      plants_(&plants),
      point_(point),
      actuators_(std::move(actuators)),
      points_(points),
      plant_(restricted_plant(point.reynolds())) {
    if (const arma::cx_mat weight = plants.input_weight(Condition(point.reynolds()));
        !weight.is_empty()) {
        const arma::uvec chosen = to_indices(actuators_);
        const arma::cx_mat factor = arma::chol(arma::cx_mat(weight(chosen, chosen)));
        input_scale_ = arma::inv(arma::trimatu(factor));
    }
}

control::Plant DesignProblem::restricted_plant(double reynolds) const {
    control::Plant plant = plants_->plant(Condition(reynolds, points_));
    plant.inputs = arma::cx_mat(plant.inputs.cols(to_indices(actuators_)));
    return plant;
}

const control::DesignPoint& DesignProblem::design_point(double reynolds) {
    if (!design_points_.contains(reynolds)) {
        control::Plant plant = reynolds == point_.reynolds() ? plant_ : restricted_plant(reynolds);
        if (!input_scale_.is_empty()) {
            plant.inputs *= input_scale_;
        }
        design_points_.try_emplace(reynolds, std::move(plant),
                                   input_scale_.is_empty() ? point_[Axis::control_weight] : 1.0);
    }
    return design_points_.at(reynolds);
}

arma::cx_mat DesignProblem::in_user_units(const arma::cx_mat& gain) const {
    return input_scale_.is_empty() ? gain : arma::cx_mat(input_scale_ * gain);
}

arma::cx_mat DesignProblem::outputs(const std::vector<Sensor>& sensors, double reynolds) const {
    return plants_->outputs(sensors, Condition(reynolds, points_));
}

const std::vector<Sensor>& DesignProblem::library() const { return study_->flow().library(point_); }

Design DesignProblem::regulator() {
    const control::Regulator& regulator = design_point(point_.reynolds()).regulator();
    return {{}, actuators_, to_values(in_user_units(regulator.gain)), regulator.cost};
}

const selection::Ranking& DesignProblem::ranking() {
    if (!ranking_) {
        ranking_ = selection::rank_sensors(outputs(library(), point_.reynolds()),
                                           to_matrix(regulator().gain, actuators_.size()),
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

std::vector<Sensor> DesignProblem::pick(const Rows& rows) const {
    std::vector<Sensor> sensors;
    sensors.reserve(rows.size());
    for (const std::uint32_t row : rows) {
        sensors.push_back(library().at(row));
    }
    return sensors;
}

std::vector<double> DesignProblem::served_reynolds() const {
    std::vector<double> served = study_->job().design.robust_reynolds;
    std::erase(served, point_.reynolds());
    served.insert(served.begin(), point_.reynolds());
    return served;
}

std::vector<control::Loop> DesignProblem::loops(const std::vector<Sensor>& sensors) {
    std::vector<control::Loop> loops;
    for (const double reynolds : served_reynolds()) {
        loops.push_back({design_point(reynolds), outputs(sensors, reynolds)});
    }
    return loops;
}

Result<Design> DesignProblem::output_feedback(const std::vector<Sensor>& sensors) {
    const bool fast = study_->job().design.solver == job::Solver::fast;
    const control::OutputFeedback feedback = control::design_output_feedback(
        loops(sensors), {.solver = fast ? control::Solver::fast : control::Solver::anderson_moore});

    Result<Design> result{{to_status(feedback.status), feedback.reason}, {sensors, actuators_, {}}};
    if (result.has_value()) {
        result.value.gain = to_values(in_user_units(feedback.gain));
        result.value.cost = feedback.cost;
    }
    return result;
}

}  // namespace sweep::study
