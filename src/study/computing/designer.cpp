#include "designer.hpp"

namespace sweep::study {
namespace {

constexpr std::size_t kept_reduced_problems = 8;
constexpr std::size_t kept_lqgs = 64;

/// "bt" has a dual of its own. Every other method takes that of "ce".
arma::uvec choose_actuators(DesignProblem& whole, const job::Method& method, std::size_t count,
                            bool normalise) {
    if (method.selection == job::Selection::balanced) {
        return whole.balanced().actuators(count);
    }
    return selection::rank_actuators(whole.plant().inputs, whole.state_gain(), normalise)
        .order.head(count);
}

}  // namespace

Designer::Designer(const Study& study, PlantFamily& plants, const Point& point)
    : study_(&study),
      plants_(&plants),
      point_(point),
      whole_(study, plants, point, all_actuators(study)),
      reduced_(kept_reduced_problems),
      lqgs_(kept_lqgs) {}

DesignProblem& Designer::problem_for(const Controller& controller) {
    if (controller.actuators() == study_->flow().inputs) {
        return whole_;
    }
    const job::Job& job = study_->job();
    const Rows actuators =
        to_sorted_rows(choose_actuators(whole_, job.design.methods[controller.method],
                                        controller.actuators(), job.is_on("library.normalise")));

    return reduced_.get(actuators,
                        [&] { return DesignProblem(*study_, *plants_, point_, actuators); });
}

std::vector<Sensor> Designer::sensors(const Controller& controller, const Rows& found) {
    DesignProblem& problem = problem_for(controller);
    const job::Method& method = study_->job().design.methods[controller.method];
    const std::vector<Sensor>& library = study_->grid().library(point_, controller);
    const std::size_t count = controller.sensors();
    switch (method.selection) {
        case job::Selection::column_norms:
            return pick(library, to_sorted_rows(problem.ranking().order.head(count)));
        case job::Selection::balanced:
            return pick(library, to_sorted_rows(problem.balanced().sensors(count)));
        case job::Selection::all:
            return library;
        case job::Selection::layout:
            return layout_sensors(method);
        case job::Selection::search:
            return pick(library, found);
    }
    throw std::logic_error("no rule chooses the sensors of " + method.name);
}

Result<DesignRecord> Designer::design(const Controller& controller, const Rows& found) {
    try {
        if (controller.kind == LoopKind::lqr) {
            return {{Status::ok}, whole_.regulator()};
        }
        if (const GivenLaw* const given = study_->given_law(point_, controller)) {
            return {{Status::ok}, whole_.adopt(*given)};
        }
        const std::vector<Sensor> chosen = sensors(controller, found);
        return problem_for(controller).output_feedback(chosen, controller.order());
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
