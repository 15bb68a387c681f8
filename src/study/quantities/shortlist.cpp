#include "shortlist.hpp"

#include <algorithm>
#include <cmath>

namespace sweep::study {
namespace {

/// Unlike std::fmax and std::fmin, these keep what is absent.
double higher(double one, double other) { return std::isnan(other) ? other : std::max(one, other); }
double lower(double one, double other) { return -higher(-one, -other); }

}  // namespace

Standing assess(const Study& study, const LoopResults& design, double least_delay) {
    const double tolerance = study.job().design.tolerance;
    Standing standing{.growth = 0,
                      .calibration = HUGE_VAL,
                      .sensor_lost = 0,
                      .noise_energy = 0,
                      .recovers = Verdict::yes,
                      .beats_open = Verdict::yes};
    std::vector<Margins> margins;
    for (const std::size_t at : study.grid().served_conditions(design.point.reynolds())) {
        const Result<Growth> growth = design.growth(at);
        const Result<Growth> lqr = design.lqr->growth(design.design_condition);
        const Result<Growth> open = design.open->growth(design.design_condition);
        margins.push_back(design.item<Margins>(Quantity::margins, at).value);
        standing.growth =
            higher(standing.growth, growth.has_value() ? growth.value.energy : absent);
        standing.calibration = lower(standing.calibration, margins.back().calibration);
        standing.noise_energy = higher(standing.noise_energy, margins.back().noise_energy);
        standing.sensor_lost = higher(standing.sensor_lost,
                                      design.item<Number>(Quantity::sensor_lost, at).value.value);
        standing.recovers = both(standing.recovers, recovers(growth, lqr, tolerance));
        standing.beats_open = both(standing.beats_open, beats_open(growth, open, lqr, tolerance));
    }
    for (const double reynolds : study.job().design.robust_reynolds) {
        for (const std::size_t at : study.grid().served_conditions(reynolds)) {
            standing.beats_open =
                both(standing.beats_open,
                     is_worse_than_open(design.open->growth(at), design.growth(at)));
        }
    }
    standing.fragility = fragility(margins, least_delay, study.job().design.calibration);
    return standing;
}

Shortlist::Shortlist(const Study& study, const LoopResults& open, const LoopResults& lqr,
                     Result<Number> least_delay)
    : study_(&study),
      least_delay_(std::move(least_delay)),
      needed_(study.job().design.methods.size(), absent),
      first_pending_(needed_.size(), SIZE_MAX) {
    const std::size_t at = open.design_condition;
    if (recovers(open.growth(at), lqr.growth(at), study.job().design.tolerance) == Verdict::yes) {
        std::ranges::fill(needed_, 0);
    }
}

void Shortlist::consider(const LoopResults& design) {
    const Controller& controller = study_->grid().controllers()[design.controller];
    const Standing standing = assess(*study_, design, least_delay_.value.value);
    const std::vector<std::size_t> served =
        study_->grid().served_conditions(design.point.reynolds());
    const bool is_pending = std::ranges::any_of(
        served, [&](std::size_t at) { return design.status(at).status == Status::pending; });
    const bool recovers = standing.recovers == Verdict::yes;

    std::size_t& first_pending = first_pending_[controller.method];
    if (recovers && controller.sensors() <= first_pending) {
        needed_[controller.method] =
            std::fmin(needed_[controller.method], controller[Axis::sensors]);
    }
    if (is_pending) {
        first_pending = std::min(first_pending, controller.sensors());
    }

    Series& series = series_[controller.series];
    const bool is_candidate = recovers && standing.beats_open == Verdict::yes;
    if (is_candidate && !series.awaits_growth && !series.awaits_margins) {
        candidates_.insert(design.controller);
        series.is_won = standing.shortfall() == Shortfall::none;
        series.awaits_margins =
            least_delay_.is_missing() || std::ranges::any_of(served, [&](std::size_t at) {
                return design.items(Quantity::margins)[at].is_missing();
            });
    }
    // Until the other Reynolds numbers are in, it may yet become a candidate.
    series.awaits_growth =
        series.awaits_growth || is_pending ||
        (recovers && standing.beats_open == Verdict::unknown &&
         std::ranges::count(design.growths(), Status::pending, &ResultStatus::status) > 0);

    std::pair rank(Rank::other, standing.growth);
    if (recovers) {
        rank = {is_candidate ? Rank::candidate : Rank::recovering, 0};
    }
    rank.first = series.is_won ? Rank::recommended : rank.first;
    if (rank < series.best) {
        series.best = rank;
        series.featured = design.controller;
    }
}

const Shortlist::Series& Shortlist::series_of(std::size_t design) const {
    return series_.at(study_->grid().controllers()[design].series);
}

bool Shortlist::is_featured(std::size_t design) const {
    return series_of(design).featured == design;
}

bool Shortlist::is_recommended(std::size_t design) const {
    return is_featured(design) && series_of(design).is_won;
}

bool Shortlist::covers(Coverage coverage, std::size_t design) const {
    const Series& series = series_of(design);
    const bool is_final = series.is_won || !(series.awaits_growth || series.awaits_margins);
    return (is_featured(design) && is_final) ||
           (coverage == Coverage::shortlisted && candidates_.contains(design));
}

}  // namespace sweep::study
