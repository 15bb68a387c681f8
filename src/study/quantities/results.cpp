#include "sweep/study/results.hpp"

#include <algorithm>
#include <cmath>

#include "table.hpp"

namespace sweep::study {
namespace {

/// Reads the design condition of Coverage::recommended as if the loop were.
LoopResults read_records(const Study& study, const Archive& archive, const Point& point,
                         std::size_t controller) {
    const Grid& grid = study.grid();
    const std::vector<std::string> payloads = archive(study.loop_subject(point, controller));
    LoopResults loop;
    loop.controller = controller;
    loop.design_condition = grid.design_condition(point);
    loop.design = controller == Grid::open ? Result<Design>{{Status::ok}}
                                           : find_design(payloads, study.flow().has_grid());
    const std::uint64_t stamp = design_stamp(loop.design.value);
    for (const QuantityEntry& entry : quantity_table()) {
        const bool has_it =
            entry.owner == Owner::loop && (controller > Grid::lqr || !entry.needs_sensors);
        const Coverage coverage = has_it ? entry.coverage(study) : Coverage::none;
        if (coverage == Coverage::none) {
            continue;
        }
        std::vector<Result<std::any>> results(grid.condition_count());
        for (std::size_t at = 0; at < results.size(); ++at) {
            if (coverage == Coverage::all ? !grid.is_requested(point, grid.condition(at))
                                          : at != loop.design_condition) {
                results[at].status = Status::not_requested;
            }
        }
        if (loop.design.has_value()) {
            entry.computation.read(
                payloads, entry.code, [&](std::uint64_t tag, Result<std::any> result) {
                    const std::optional<std::size_t> at = study.find_condition(tag ^ stamp);
                    // A number stays, even if it is computed again for one that rides with it.
                    if (at && results[*at].is_missing()) {
                        results[*at] = std::move(result);
                    }
                });
        }
        loop.quantities.push_back({entry.code, coverage, std::move(results)});
    }
    return loop;
}

/// What another job has left in the journal must not show in this job's results.
void drop_unless_recommended(LoopResults& loop) {
    for (StoredResults::Items& items : loop.quantities) {
        if (items.coverage == Coverage::recommended && !loop.recommended) {
            items.results[loop.design_condition] = {{Status::not_requested}};
        }
    }
}

/// Sees the designs of a point in order, and picks those that the summary names.
class Shortlist {
  public:
    Shortlist(const job::Design& design, std::vector<std::size_t> served)
        : tolerance_(design.tolerance),
          served_(std::move(served)),
          needed_(design.methods.size(), absent),
          first_pending_(design.methods.size(), SIZE_MAX) {}

    void consider(const Controller& controller, LoopResults& loop) {
        const Result<Growth> lqr = loop.lqr->converged(loop.design_condition);
        bool recovered = lqr.status == Status::ok;
        bool pending = false;
        double worst = 0;
        for (const std::size_t at : served_) {
            const Result<Growth> growth = loop.converged(at);
            recovered = recovered && recovers(growth, lqr, tolerance_) == Verdict::yes;
            pending = pending || loop.status(at).status == Status::pending;
            worst = growth.has_value() ? std::max(worst, growth.value.energy) : absent;
        }
        std::size_t& first_pending = first_pending_[controller.method];
        if (recovered && controller.sensors() <= first_pending) {
            needed_[controller.method] =
                std::fmin(needed_[controller.method], controller[Axis::sensors]);
        }
        if (pending) {
            first_pending = std::min(first_pending, controller.sensors());
        }
        Series& series = series_[controller.series];
        loop.recommended = recovered && !series.settled;
        series.settled = series.settled || pending || recovered;
        series.featured.consider(controller.cell, loop.recommended, worst);
    }

    [[nodiscard]] bool is_settled(const Controller& design) {
        return series_[design.series].settled;
    }

    [[nodiscard]] PointResults finish() {
        PointResults results{{}, std::move(needed_), {}};
        for (const auto& [number, series] : series_) {
            if (series.featured.cell) {
                results.featured.push_back(*series.featured.cell);
            }
        }
        std::ranges::sort(results.featured);
        return results;
    }

  private:
    struct Series {
        bool settled = false;
        Featured featured;
    };

    double tolerance_;
    std::vector<std::size_t> served_;  // the conditions at which a design must recover LQR
    std::vector<double> needed_;       // for each method, like the next
    std::vector<std::size_t> first_pending_;
    std::map<std::size_t, Series> series_;
};

void read_analysis(const Study& study, const Archive& archive, const Point& point,
                   PointResults& into) {
    for (const QuantityEntry& entry : quantity_table()) {
        if (entry.owner == Owner::loop || entry.coverage(study) == Coverage::none) {
            continue;
        }
        std::vector<Result<std::any>> results(
            entry.count_items == nullptr ? 1 : entry.count_items(study));
        entry.computation.read(archive(subject_of(study, {entry.code, point.index})), entry.code,
                               [&](std::uint64_t item, Result<std::any> result) {
                                   if (item < results.size()) {
                                       results[item] = std::move(result);
                                   }
                               });
        into.quantities.push_back({entry.code, Coverage::all, std::move(results)});
    }
}

}  // namespace

std::span<const Result<std::any>> StoredResults::items(Quantity quantity) const {
    const auto found = std::ranges::find(quantities, quantity, &Items::quantity);
    return found == quantities.end() ? std::span<const Result<std::any>>{} : found->results;
}

ResultStatus LoopResults::status(std::size_t condition) const {
    const ResultStatus& evaluation = items(Quantity::growth)[condition];
    const bool is_own = evaluation.status == Status::not_requested ||
                        (design.has_value() && evaluation.status != Status::ok);
    ResultStatus state = is_own ? evaluation : design;
    if (!state.has_value() || items(Quantity::converged_growth).empty()) {
        return state;
    }
    const ResultStatus& limit = items(Quantity::converged_growth)[condition];
    if (limit.is_missing()) {
        return limit;
    }
    if (resolved(condition) != Verdict::yes) {
        state.status = state.status == Status::ok ? Status::unresolved : state.status;
        state.reason = limit.reason + (state.reason.empty() ? "" : "; ") + state.reason;
    }
    return state;
}

Result<Growth> LoopResults::growth(std::size_t condition, Quantity quantity) const {
    const std::span<const Result<std::any>> results = items(quantity);
    if (results.empty()) {
        return {{Status::not_requested}};
    }
    if (!results[condition].has_value()) {
        return {{design.has_value() ? results[condition].status : status(condition).status}};
    }
    return {{results[condition].status}, std::any_cast<Growth>(results[condition].value)};
}

Result<Growth> LoopResults::converged(std::size_t condition) const {
    const bool has_grid = !items(Quantity::converged_growth).empty();
    return growth(condition, has_grid ? Quantity::converged_growth : Quantity::growth);
}

double LoopResults::resolution_error(std::size_t condition) const {
    return study::resolution_error(growth(condition), growth(condition, Quantity::refined_growth));
}

Verdict LoopResults::resolved(std::size_t condition) const {
    return is_resolved(study::resolution_error(converged(condition), growth(condition)));
}

Result<Design> read_design(const Study& study, const Archive& archive, const Point& point,
                           std::size_t controller) {
    return read_loop(study, archive, point, controller).design;
}

LoopResults read_loop(const Study& study, const Archive& archive, const Point& point,
                      std::size_t controller) {
    LoopResults loop = read_records(study, archive, point, controller);
    drop_unless_recommended(loop);
    return loop;
}

PointResults read_point(const Study& study, const Archive& archive, const Point& point,
                        const std::function<void(const LoopResults&)>& visit,
                        bool only_candidates) {
    const LoopResults open = read_loop(study, archive, point, Grid::open);
    const LoopResults lqr = read_loop(study, archive, point, Grid::lqr);
    visit(open);
    visit(lqr);
    Shortlist shortlist(study.job().design, study.grid().served_conditions(point));
    const std::vector<Controller>& controllers = study.grid().controllers();
    for (std::size_t index = Grid::lqr + 1; index < controllers.size(); ++index) {
        if (study.grid().is_requested(point, controllers[index]) &&
            !(only_candidates && shortlist.is_settled(controllers[index]))) {
            LoopResults loop = read_records(study, archive, point, index);
            loop.open = &open;
            loop.lqr = &lqr;
            shortlist.consider(controllers[index], loop);
            drop_unless_recommended(loop);
            visit(loop);
        }
    }
    PointResults results = shortlist.finish();
    read_analysis(study, archive, point, results);
    return results;
}

}  // namespace sweep::study
