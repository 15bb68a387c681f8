#include "sweep/study/worker.hpp"

#include <optional>

#include "designer.hpp"
#include "evaluator.hpp"
#include "payload.hpp"
#include "searcher.hpp"
#include "task.hpp"

namespace sweep::study {
namespace {

Result<Ranking> rank_library(Stage& stage) {
    Result<Ranking> result{{Status::ok}};
    const selection::Ranking& ranking = stage.ranking();
    for (const arma::uword index : ranking.order) {
        result.value.sensors.push_back(stage.library().at(index));
    }
    result.value.norms.assign(ranking.norms.begin(), ranking.norms.end());
    return result;
}

Result<HankelValues> hankel_values(Stage& stage) {
    const control::Balancing& balancing = stage.balanced().balancing();
    return {{Status::ok},
            {{balancing.hankel_values.begin(), balancing.hankel_values.end()},
             static_cast<std::uint32_t>(balancing.unstable.dynamics.n_rows)}};
}

/// There is no model of an order above the number of balanced states.
Result<TruncationError> truncation_error(Stage& stage, std::size_t order) {
    const control::Balancing& balancing = stage.balanced().balancing();
    if (order > balancing.hankel_values.n_elem) {
        return {{Status::not_requested}};
    }
    const control::SystemNorms norms = control::truncation_error(balancing, order);
    return {{Status::ok}, {norms.h2, norms.h_infinity}};
}

}  // namespace

struct Worker::State {
    Study study;
    Point point{};
    std::unique_ptr<Flow> flow{};
    std::unique_ptr<Evaluator> evaluator{};
    std::unique_ptr<Designer> lazy_designer{};
    std::unique_ptr<Searcher> lazy_searcher{};

    void move_to(const Point& next) {
        if (next.index != point.index) {
            lazy_searcher.reset();
            lazy_designer.reset();
        }
        if (!evaluator || next.wavenumber_index != point.wavenumber_index) {
            evaluator.reset();
            flow = make_flow(study, next);
            evaluator = std::make_unique<Evaluator>(study, *flow, next);
        }
        point = next;
    }

    Designer& designer() {
        if (!lazy_designer) {
            lazy_designer = std::make_unique<Designer>(study, *flow, point);
        }
        return *lazy_designer;
    }

    Searcher& searcher() {
        if (!lazy_searcher) {
            lazy_searcher = std::make_unique<Searcher>(study, designer(), *evaluator, point);
        }
        return *lazy_searcher;
    }

    Result<Design> design(const Task& task, const Controller& controller) {
        if (task.foregone.status != Status::pending) {
            return {task.foregone};
        }
        return designer().design(controller, task.sets.empty() ? Rows{} : task.sets.front());
    }

    Result<Growth> refined_growth(const Task& task, Condition at) {
        at.refined = true;
        const bool lqr = task.controller == Grid::lqr;
        return evaluator->growth(
            {lqr ? &designer().refined_regulator() : &task.design, point.reynolds}, at);
    }

    void compute(const Task& task, std::size_t item, std::uint64_t tag, PayloadWriter& payload) {
        const Grid& grid = study.grid();
        const Controller& controller = grid.controllers().at(task.controller);
        const Loop loop{&task.design, point.reynolds};
        switch (task.quantity) {
            case Quantity::design:
                return payload.add(tag, design(task, controller));
            case Quantity::growth:
                return payload.add(tag, evaluator->growth(loop, grid.condition(item)));
            case Quantity::refined_growth:
                return payload.add(tag, refined_growth(task, grid.condition(item)));
            case Quantity::curve:
                return payload.add(tag, evaluator->curve(loop, grid.condition(item)));
            case Quantity::perturbation:
                return payload.add(tag, evaluator->perturbation(loop, grid.condition(item)));
            case Quantity::ranking:
                return payload.add(tag, rank_library(designer().whole()));
            case Quantity::hankel_values:
                return payload.add(tag, hankel_values(designer().whole()));
            case Quantity::truncation_error:
                return payload.add(tag, truncation_error(designer().whole(), item));
            case Quantity::search_start:
                return payload.add(tag, searcher().start(controller, item));
            case Quantity::screening:
                return payload.add(tag, searcher().score(controller, task.sets.at(item), false));
            case Quantity::confirmation:
                return payload.add(tag, searcher().score(controller, task.sets.at(item), true));
            case Quantity::history:
            case Quantity::snapshot:
                throw std::logic_error("a simulation is a task for a Simulator");
        }
    }
};

Worker::Worker(Study study) : state_(std::make_unique<State>(State{std::move(study)})) {}

Worker::~Worker() = default;

Record Worker::run(std::string_view input) {
    const Study& study = state_->study;
    const auto task = decode<Task>(input);
    const std::vector<std::uint64_t> tags = tags_of(study, task);
    state_->move_to(study.grid().point(task.point));
    PayloadWriter payload(task.quantity);
    for (std::size_t index = 0; index < tags.size(); ++index) {
        try {
            state_->compute(task, task.items[index], tags[index], payload);
        } catch (const std::exception& error) {
            payload.add_failure(tags[index], error.what());
        }
    }
    return {subject_of(study, task), payload.take()};
}

}  // namespace sweep::study
