#include "searcher.hpp"

namespace sweep::study {
namespace {

constexpr std::size_t kept_problems = 8;

std::vector<arma::uword> find_mirrors(const std::vector<Sensor>& library) {
    std::map<Sensor, arma::uword> rows;
    for (arma::uword row = 0; row < library.size(); ++row) {
        rows.emplace(library[row], row);
    }
    std::vector<arma::uword> mirrors(library.size());
    for (const auto& [sensor, row] : rows) {
        const auto image = rows.find({sensor.kind, -sensor.place});
        mirrors[row] = image == rows.end() ? row : image->second;
    }
    return mirrors;
}

}  // namespace

Searcher::Searcher(const Study& study, Designer& designer, Evaluator& evaluator, const Point& point)
    : study_(&study),
      designer_(&designer),
      evaluator_(&evaluator),
      point_(point),
      problems_(kept_problems) {}

const selection::SearchProblem& Searcher::problem(const Controller& controller,
                                                  const Rows& actuators) {
    return problems_.get(actuators, [&] {
        const std::shared_ptr<DesignProblem> own = designer_->problem_with(actuators);
        const std::vector<Sensor>& library = study_->grid().library(point_, controller);
        selection::SearchOptions options{.normalise = study_->job().is_on("library.normalise"),
                                         .delay = study_->job().design.delay,
                                         .seeded_starts = -1};  // as for the design itself
        options.hardware = study_->hardware();
        // Loops in continuous time are screened far faster on a grid. A hold then counts as the
        // delay that it causes on average.
        if (study_->flow().has_grid) {
            options.delay += std::exchange(options.hardware.sample_time, 0) / 2;
        }
        for (const double reynolds : own->served_reynolds()) {
            options.feedthroughs.push_back(own->feedthrough(library, reynolds));
        }
        const control::Hardware hardware = options.hardware;
        if (study_->flow().is_mirror_symmetric) {
            options.mirrors = find_mirrors(library);
        }
        options.judge = [this, own, &library, hardware](std::size_t loop,
                                                        const selection::SensorSet& rows) {
            const double reynolds = own->served_reynolds()[loop];
            return own->judge(*evaluator_, pick(library, to_sorted_rows(rows)), reynolds, hardware,
                              designer_->lqr(reynolds));
        };
        return selection::SearchProblem(own->search_loops(*evaluator_, library, hardware),
                                        std::move(options));
    });
}

Result<SearchStart> Searcher::start(const Controller& controller, std::size_t counts) {
    try {
        const Rows actuators = designer_->first_actuators(controller);
        const selection::SearchMap map = problem(controller, actuators).map(counts);
        SearchStart start{{map.mirrors.begin(), map.mirrors.end()}, {}};
        for (const std::vector<selection::SensorSet>& seeds : map.seeds) {
            for (const selection::SensorSet& seed : seeds) {
                start.seeds.push_back(to_sorted_rows(seed));
            }
        }
        // The search sees the inputs scaled by R, and "ce" and "bt" do not, so their sets differ.
        DesignProblem& design_problem = *designer_->problem_with(actuators);
        for (std::size_t count = 1; count <= counts && design_problem.scales_inputs(); ++count) {
            start.seeds.push_back(to_sorted_rows(design_problem.balanced().sensors(count)));
            start.seeds.push_back(to_sorted_rows(design_problem.ranking().order.head(count)));
        }
        return {{Status::ok}, std::move(start)};
    } catch (const control::NotStabilisable& error) {
        return {{Status::no_stabilising_gain, error.what()}};
    }
}

Result<Score> Searcher::score(const Controller& controller, const Rows& rows, bool confirm) {
    const selection::SearchProblem& search =
        problem(controller, designer_->first_actuators(controller));
    try {
        return {{Status::ok}, {rows, search.score({{rows.begin(), rows.end()}, confirm})}};
    } catch (const std::runtime_error& error) {
        // A set that defeats the numerics would do so on every retry. It just loses.
        return {{Status::not_converged, error.what()}, {rows, arma::datum::inf}};
    }
}

}  // namespace sweep::study
