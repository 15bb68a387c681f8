#include "design_problem.hpp"

#include <algorithm>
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

/// From the solvers' inputs to the plant's. An empty scale means that they are the same.
arma::cx_mat in_user_units(arma::cx_mat gain, const arma::cx_mat& scale) {
    if (!scale.is_empty() && !gain.is_empty()) {
        gain.head_rows(scale.n_rows) = scale * gain.head_rows(scale.n_rows);
    }
    return gain;
}

/// A judge as the solvers need it: with their inputs.
class ScaledJudge final : public control::Judge {
  public:
    ScaledJudge(std::unique_ptr<control::Judge> real, arma::cx_mat scale)
        : real_(std::move(real)), scale_(std::move(scale)) {}

    control::System plant() override { return scaled(real_->plant()); }
    [[nodiscard]] bool is_exact() const override { return real_->is_exact(); }
    control::System model(int level) override { return scaled(real_->model(level)); }
    [[nodiscard]] arma::cx_mat preferred(const arma::cx_mat& gain) const override {
        return scale_.is_empty() ? real_->preferred(gain) : gain;
    }
    control::Judgement growth(const control::ControlLaw& law) override {
        return real_->growth({in_user_units(law.gain, scale_), law.delay, law.kind});
    }

  private:
    [[nodiscard]] control::System scaled(control::System system) const {
        if (!scale_.is_empty()) {
            system.inputs *= scale_;
            system.feedthrough *= scale_;
        }
        return system;
    }

    std::unique_ptr<control::Judge> real_;
    arma::cx_mat scale_;
};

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
    const job::DesignSettings& design = study_->job().design;
    return {.minimises_growth = design.objective == job::Objective::growth,
            .weight = weight(),
            .delay = design.delay,
            .order = order,
            .calibration = design.calibration,
            .varies_smoothly = study_->flow().has_wavenumbers};
}

const control::DesignPoint& DesignProblem::design_point(double reynolds, double weight) {
    const std::pair key(reynolds, weight);
    if (!design_points_.contains(key)) {
        design_points_.try_emplace(key, scaled(plants_->plant(Condition(reynolds, points_))),
                                   weight);
    }
    return design_points_.at(key);
}

DesignRecord DesignProblem::to_design(const std::vector<Sensor>& sensors, const arma::cx_mat& gain,
                                      double cost) const {
    return {sensors, actuators_, to_values(in_user_units(gain, input_scale_)),
            gain.is_empty() ? absent : cost};
}

arma::cx_mat DesignProblem::outputs(const std::vector<Sensor>& sensors, double reynolds) const {
    return plants_->outputs(sensors, Condition(reynolds, points_));
}

const std::vector<Sensor>& DesignProblem::library() const { return study_->flow().library(point_); }

DesignRecord DesignProblem::regulator() {
    const control::Regulator& regulator = design_point(point_.reynolds(), weight()).regulator();
    return to_design({}, plants_->stored_gain(regulator.gain, point_.reynolds()), regulator.cost);
}

double DesignProblem::lqr_cost() const {
    try {
        return control::design_regulator(
                   scaled(plants_->plant(Condition(point_.reynolds(), points_))), weight())
            .cost;
    } catch (const std::runtime_error&) {
        return arma::datum::inf;
    }
}

arma::cx_mat DesignProblem::state_gain() {
    const arma::cx_mat& gain = design_point(point_.reynolds(), weight()).regulator().gain;
    return in_user_units(gain, input_scale_);
}

const selection::Ranking& DesignProblem::ranking() {
    if (!ranking_) {
        ranking_ = selection::rank_sensors(outputs(library(), point_.reynolds()), state_gain(),
                                           study_->job().is_on("library.normalise"),
                                           plant_.output_rounding);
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

arma::cx_mat DesignProblem::feedthrough(const std::vector<Sensor>& sensors, double reynolds) const {
    return scaled(plants_->feedthrough(sensors, Condition(reynolds)));
}

std::vector<control::Loop> DesignProblem::driven_loops(const std::vector<Sensor>& sensors) {
    if (study_->hardware().is_ideal()) {
        return loops(sensors, weight());
    }
    const control::Hardware hardware = plants_->for_sensors(study_->hardware(), sensors);
    std::vector<control::Loop> loops;
    for (const double reynolds : served_reynolds()) {
        const control::System driven =
            control::equipped({scaled(plants_->plant(Condition(reynolds, points_))),
                               outputs(sensors, reynolds), feedthrough(sensors, reynolds)},
                              hardware);
        loops.push_back(
            {driven_points_.try_emplace({reynolds, hardware.misses_start}, driven, weight())
                 .first->second,
             driven.outputs});
    }
    return loops;
}

std::vector<control::Loop> DesignProblem::search_loops(Evaluator& evaluator,
                                                       const std::vector<Sensor>& sensors,
                                                       const control::Hardware& hardware) {
    if (!study_->job().design.is_tuned()) {
        return loops(sensors, weight());
    }
    const control::System model =
        judge(evaluator, {sensors.front()}, point_.reynolds(), hardware)->model(0);
    return loops(sensors, control::suitable_weight(model, goal(0)));
}

std::unique_ptr<control::Judge> DesignProblem::judge(Evaluator& evaluator,
                                                     const std::vector<Sensor>& sensors,
                                                     double reynolds,
                                                     const control::Hardware& hardware,
                                                     decltype(Wiring::lqr) lqr) const {
    return std::make_unique<ScaledJudge>(
        evaluator.judge({sensors, actuators_, std::move(lqr), hardware}, Condition(reynolds)),
        input_scale_);
}

double DesignProblem::over_time(double cost) const {
    const double step = study_->hardware().sample_time;
    return step > 0 ? step * cost : cost;
}

control::Lqg DesignProblem::lqg(const std::vector<Sensor>& sensors) {
    Evaluator evaluator(*study_, *plants_, point_);
    control::Lqg found =
        control::design_lqg(*judge(evaluator, sensors, point_.reynolds(), {}), weight());
    found.gain = in_user_units(found.gain, input_scale_);
    return found;
}

Result<DesignRecord> DesignProblem::tune(const std::vector<Sensor>& sensors, std::size_t order) {
    Evaluator evaluator(*study_, *plants_, point_);
    std::vector<std::shared_ptr<control::Judge>> judges;
    for (const double reynolds : served_reynolds()) {
        judges.push_back(judge(evaluator, sensors, reynolds, study_->hardware()));
    }
    const control::Tuned tuned = control::tune_judged(judges, goal(order));
    const double cost = tuned.gain.is_empty() ? absent
                                              : control::controller_cost(judges.front()->plant(),
                                                                         weight(), tuned.gain);
    return {{to_status(tuned.status), tuned.reason},
            to_design(sensors, tuned.gain, over_time(cost))};
}

double DesignProblem::static_cost(const std::vector<Sensor>& sensors, bool screen) {
    return over_time(
        control::design_output_feedback(driven_loops(sensors), {.screen = screen}).cost);
}

DesignRecord DesignProblem::adopt(const GivenLaw& law) {
    Evaluator evaluator(*study_, *plants_, point_);
    const control::System plant =
        judge(evaluator, law.sensors, point_.reynolds(), study_->hardware())->plant();
    arma::cx_mat gain = to_matrix(law.gain, actuators_.size() + law.order);
    if (scales_inputs()) {
        gain.head_rows(actuators_.size()) =
            arma::solve(arma::trimatu(input_scale_), gain.head_rows(actuators_.size()),
                        arma::solve_opts::fast + arma::solve_opts::no_approx);
    }
    return {law.sensors, actuators_, law.gain,
            over_time(control::controller_cost(plant, weight(), gain))};
}

Result<DesignRecord> DesignProblem::output_feedback(const std::vector<Sensor>& sensors,
                                                    std::size_t order) {
    const job::DesignSettings& design = study_->job().design;
    if (design.is_tuned(static_cast<double>(order))) {
        return tune(sensors, order);
    }
    const bool is_ideal = study_->hardware().is_ideal();
    const bool fast = design.solver == job::Solver::fast;
    const control::OutputFeedback feedback = control::design_output_feedback(
        driven_loops(sensors),
        {.solver = fast ? control::Solver::fast : control::Solver::anderson_moore});
    const arma::cx_mat direct = is_ideal ? feedthrough(sensors, point_.reynolds()) : arma::cx_mat();
    const arma::cx_mat gain = control::through_feedthrough(feedback.gain, -direct);
    if (!(arma::norm(control::through_feedthrough(gain, direct) - feedback.gain, "fro") <=
          1e-8 * arma::norm(feedback.gain, "fro"))) {
        throw std::runtime_error(
            "with this D, the best loop takes an infinite gain; change design.control_weight");
    }
    DesignRecord found = to_design(sensors, gain, over_time(feedback.cost));
    found.starts = {feedback.starts, feedback.starts_agreed};
    return {{to_status(feedback.status), feedback.reason}, std::move(found)};
}

}  // namespace sweep::study
