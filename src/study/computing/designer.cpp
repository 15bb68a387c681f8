#include "designer.hpp"

namespace sweep::study {
namespace {

constexpr std::size_t kept_reduced_problems = 8;
constexpr std::size_t kept_lqgs = 64;

Rows ranked_sensors(DesignProblem& problem, job::Selection ranking, std::size_t count) {
    return to_sorted_rows(ranking == job::Selection::balanced
                              ? problem.balanced().sensors(count)
                              : arma::uvec(problem.ranking().order.head(count)));
}

}  // namespace

Designer::Designer(const Study& study, PlantFamily& plants, const Point& point)
    : study_(&study),
      plants_(&plants),
      point_(point),
      whole_(std::make_shared<DesignProblem>(study, plants, point, all_actuators(study))),
      reduced_(kept_reduced_problems),
      lqgs_(kept_lqgs) {}

Rows Designer::ranked_actuators(job::Selection ranking, std::size_t count) {
    DesignProblem& all = whole();
    return to_sorted_rows(
        ranking == job::Selection::balanced
            ? all.balanced().actuators(count)
            : arma::uvec(selection::rank_actuators(all.plant().inputs, all.state_gain(),
                                                   study_->job().is_on("library.normalise"))
                             .order.head(count)));
}

double Designer::lqr_cost(const Rows& actuators) {
    if (!lqr_costs_.contains(actuators)) {
        lqr_costs_[actuators] = DesignProblem(*study_, *plants_, point_, actuators).lqr_cost();
    }
    return lqr_costs_[actuators];
}

const Rows& Designer::best_for_lqr(std::size_t count) {
    if (!best_for_lqr_.contains(count)) {
        std::vector<selection::Choice> starts;
        for (const job::Selection ranking :
             {job::Selection::balanced, job::Selection::column_norms}) {
            const Rows actuators = ranked_actuators(ranking, count);
            starts.push_back({{actuators.begin(), actuators.end()}});
        }
        const std::vector<selection::Choice> best = selection::best_choices(
            starts, {.actuators = study_->flow().inputs},
            [&](const selection::Choice& choice, double /*to_beat*/) {
                return lqr_cost(to_sorted_rows(choice.actuators));
            },
            1);
        best_for_lqr_[count] = to_sorted_rows((best.empty() ? starts : best).front().actuators);
    }
    return best_for_lqr_[count];
}

Rows Designer::first_actuators(const Controller& controller) {
    if (controller.actuators() == study_->flow().inputs) {
        return all_actuators(*study_);
    }
    const job::Method& method = study_->job().design.methods[controller.method];
    return method.ranks_actuators() ? ranked_actuators(method.selection, controller.actuators())
                                    : best_for_lqr(controller.actuators());
}

std::shared_ptr<DesignProblem> Designer::problem_with(const Rows& actuators) {
    return actuators.size() == study_->flow().inputs ? whole_ : reduced_.get(actuators, [&] {
        return std::make_shared<DesignProblem>(*study_, *plants_, point_, actuators);
    });
}

selection::Choice Designer::ranked_choice(job::Selection ranking, const Controller& controller) {
    const Rows actuators = ranked_actuators(ranking, controller.actuators());
    const Rows rows = ranked_sensors(*problem_with(actuators), ranking, controller.sensors());
    return {{actuators.begin(), actuators.end()}, {rows.begin(), rows.end()}};
}

std::vector<Sensor> Designer::sensors(const Controller& controller, const Rows& actuators,
                                      const Rows& found) {
    DesignProblem& problem = *problem_with(actuators);
    const job::Method& method = study_->job().design.methods[controller.method];
    const std::vector<Sensor>& library = study_->grid().library(point_, controller);
    const std::size_t count = controller.sensors();
    switch (method.selection) {
        case job::Selection::column_norms:
        case job::Selection::balanced:
            return pick(library, ranked_sensors(problem, method.selection, count));
        case job::Selection::all:
            return library;
        case job::Selection::layout:
            return layout_sensors(method);
        case job::Selection::search:
            return pick(library, found.empty()
                                     ? ranked_sensors(problem, job::Selection::balanced, count)
                                     : found);
    }
    throw std::logic_error("no rule chooses the sensors of " + method.name);
}

Result<DesignRecord> Designer::design(const Controller& controller, const Rows& found) {
    try {
        if (controller.kind == LoopKind::lqr) {
            return {{Status::ok}, whole_->regulator()};
        }
        if (const GivenLaw* const given = study_->given_law(point_, controller)) {
            return {{Status::ok}, whole_->adopt(*given)};
        }
        return whole_->output_feedback(sensors(controller, all_actuators(*study_), found),
                                       controller.order());
    } catch (const control::NotStabilisable& error) {
        return {{Status::no_stabilising_gain, error.what()}};
    }
}

decltype(Wiring::lqr) Designer::lqr(double reynolds, const DesignRecord* stored) {
    return [=, this](const Condition& at) {
        const DesignRecord& design =
            stored != nullptr && at.points == 0 ? *stored : regulator_at(reynolds, at.points);
        return plants_->adopt_gain(to_matrix(design.gain, design.actuators.size()), reynolds, at);
    };
}

const control::Lqg& Designer::lqg(const DesignRecord& design) {
    return lqgs_.get({design.sensors, design.actuators}, [&] {
        return DesignProblem(*study_, *plants_, point_, design.actuators).lqg(design.sensors);
    });
}

const DesignRecord& Designer::regulator_at(double reynolds, int points) {
    const std::pair key(reynolds, points);
    if (!regulators_.contains(key)) {
        Point there = point_;
        there[Axis::design_reynolds] = reynolds;
        regulators_[key] =
            DesignProblem(*study_, *plants_, there, all_actuators(*study_), points).regulator();
    }
    return regulators_[key];
}

}  // namespace sweep::study
