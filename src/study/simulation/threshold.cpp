#include "threshold.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "evidence.hpp"

namespace sweep::study {
namespace {

class ThresholdSearcher {
  public:
    ThresholdSearcher(const SearchSpace& space, const std::function<Run(const Trial&)>& read_run)
        : space_(&space),
          read_run_(&read_run),
          evidence_{space.energies, space.starts.size()},
          grid_(space.grids.coarsest) {}

    ThresholdSearch run() && {
        while (!is_stopped() && (narrow() || repeat_a_bound())) {
        }
        conclude();
        return std::move(search_);
    }

  private:
    [[nodiscard]] bool is_waiting() const {
        return !search_.visited.empty() && search_.visited.back().run.status == Status::pending;
    }
    [[nodiscard]] bool is_stopped() const { return is_waiting() || is_out_of_runs_; }

    /// Null if the search must stop here.
    const Run* visit(const Trial& trial) {
        if (trial.grid != space_->grids.coarsest && finer_runs_++ == space_->most_finer_runs()) {
            is_out_of_runs_ = true;
            return nullptr;
        }
        const Run& run = search_.visited.emplace_back(Visit{trial, (*read_run_)(trial)}).run;
        return is_waiting() ? nullptr : &run;
    }

    /// Makes one run between the bounds. Returns false if they are neighbours.
    bool narrow() {
        const std::optional<std::size_t> calm = evidence_.highest_calm();
        const std::size_t first = calm ? *calm + 1 : 0;
        const std::size_t end = evidence_.ceiling();
        if (first == end) {
            return false;
        }
        const std::size_t rung = next_rung(first, end);
        const auto known = evidence_.rungs.find(rung);
        const std::size_t field = known == evidence_.rungs.end() ? 0 : known->second.size();
        if (const Run* run = visit({rung, space_->starts.at(field), grid_})) {
            evidence_.rungs[rung].push_back({run});
        }
        return true;
    }

    /// One that still lacks a field; or else the neighbour of a run that has changed its fate,
    /// since a finer grid seldom moves a threshold far; or else the middle one.
    std::size_t next_rung(std::size_t first, std::size_t end) {
        if (const auto begun = evidence_.rungs.lower_bound(first);
            begun != evidence_.rungs.end() && begun->first < end) {
            return begun->first;
        }
        return std::clamp(std::exchange(changed_, {}).value_or((first + end - 1) / 2), first,
                          end - 1);
    }

    /// Returns false if no run at a bound is left to repeat. That at the upper one is the shorter,
    /// and so goes first.
    bool repeat_a_bound() {
        const std::optional<std::size_t> upper = evidence_.lowest(&Finding::is_transition);
        for (const auto& rung : {upper, evidence_.highest_calm()}) {
            if (!rung) {
                continue;
            }
            for (Finding& finding : evidence_.rungs.at(*rung)) {
                if (finding.is_transition() == (rung == upper) && !finding.is_failure() &&
                    !std::isnan(finding.run->under_resolved_time) && finding.last_try == nullptr) {
                    repeat(*rung, finding);
                    return true;
                }
            }
        }
        return false;
    }

    /// Finer where the run is flagged, and if the budget allows, nowhere coarser than the search's.
    [[nodiscard]] std::optional<Resolution> finer_than(const Run& run) const {
        const std::optional<Resolution> next = space_->grids.refined(run.grid, run.is_coarse);
        if (!next) {
            return {};
        }
        Resolution both{};
        std::ranges::transform(*next, grid_, both.begin(), std::ranges::max);
        return space_->grids.allows(both) ? both : next;
    }

    /// On ever finer grids, until a run gets to its end.
    void repeat(std::size_t rung, Finding& finding) {
        const Run* run = finding.run;
        do {
            const std::optional<Resolution> grid = finer_than(*run);
            if (!grid) {
                finding.last_try = run;
                return;
            }
            run = visit({rung, run->start, *grid, true});
        } while (run != nullptr && run->is_abandoned);
        if (run == nullptr) {
            return;
        }
        if (Finding{run}.is_above() != finding.is_above()) {
            grid_ = run->grid;
            changed_ = rung;
        }
        finding.run = run;
    }

    void conclude() {
        Bracket& bracket = search_.bracket = evidence_.bracket(space_->starts.front());
        for (const auto& [rung, findings] : evidence_.rungs) {
            const Run* shown = evidence_.representative(rung, bracket.start).run;
            const auto found = std::ranges::find(search_.visited, shown,
                                                 [](const Visit& one) { return &one.run; });
            search_.rungs[rung] = static_cast<std::size_t>(found - search_.visited.begin());
        }
        if (is_waiting()) {
            search_.rungs[search_.visited.back().trial.energy] = search_.visited.size() - 1;
            search_.later_runs = space_->most_runs() - search_.visited.size();
            static_cast<ResultStatus&>(bracket) = {Status::pending};
            bracket.incomplete = false;
        } else if (is_out_of_runs_) {
            bracket.under_resolved = true;
            bracket.add_reason(Status::unresolved,
                               fmt::format("the search has made the {} runs on finer grids that "
                                           "threshold.refinements allows",
                                           space_->most_finer_runs()));
        }
    }

    const SearchSpace* space_;
    const std::function<Run(const Trial&)>* read_run_;
    ThresholdSearch search_;
    Evidence evidence_;                   // points into search_.visited
    Resolution grid_;                     // of the runs at new rungs
    std::optional<std::size_t> changed_;  // the rung whose fate a finer grid has just changed
    std::size_t finer_runs_ = 0;
    bool is_out_of_runs_ = false;
};

}  // namespace

std::size_t SearchSpace::most_first_runs() const {
    return starts.size() * std::bit_width(energies.size());
}

std::size_t SearchSpace::most_finer_runs() const {
    const auto refinements = static_cast<std::size_t>(grids.refinements);
    return refinements == 0 ? 0 : most_first_runs() + (starts.size() + 1) * refinements;
}

ThresholdSearch search_threshold(const SearchSpace& space,
                                 const std::function<Run(const Trial&)>& read_run) {
    return ThresholdSearcher(space, read_run).run();
}

}  // namespace sweep::study
