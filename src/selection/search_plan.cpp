// The counts are settled one after the other. The best sets of smaller counts, with a sensor or a
// mirror pair added, and the seeds give a few starts. From each, a walk takes the best shift for
// as long as one helps. The best walk then goes on with exchanges too. Symmetric sets also walk on
// their own, by pairs: good ones are rare, and single moves seldom lead from one to another.
//
// Each call replays this from the start, on the scores that it has, and collects those that it
// lacks. The method is our own.

#include <algorithm>
#include <cmath>
#include <optional>

#include "moves.hpp"
#include "ties.hpp"

namespace sweep::selection {
namespace {

constexpr std::size_t walks = 2;  // for each count, of each of the two kinds
constexpr int max_rounds = 16;
constexpr std::size_t max_exchange_rounds = 3;
/// A move must lower the score by this part. Less is not worth another round.
constexpr double worthwhile = 1e-4;
/// Of the exchanges for each unit, so many go first. The rest follow only for the best few units.
constexpr std::size_t scouts = 8;
constexpr std::size_t pursued = 2;
/// With so few sensors the scores are rugged and the rounds short, so every walk tries exchanges.
constexpr std::size_t few_sensors = 3;
/// How far down a ranking sets are confirmed, when those above fail.
constexpr std::size_t max_confirmations = 12;

using Scored = WithScore<SensorSet>;
using Ranked = std::vector<Scored>;

class Planner {
  public:
    Planner(const SearchMap& map, const std::map<Trial, double>& scores)
        : map_(map), scores_(scores), moves_(map) {}

    SearchStep run() {
        SearchStep step;
        beams_.push_back({Ranked{{{}, 0}}, Ranked{{{}, 0}}});
        while (beams_.size() <= map_.seeds.size() && settle(beams_.size())) {
            const Ranked& best = beams_.back().any;
            step.chosen.push_back(best.empty() ? SensorSet{} : best.front().set);
        }
        step.trials.assign(wanted_.begin(), wanted_.end());
        return step;
    }

  private:
    struct Beam {
        Ranked any;
        Ranked symmetric;
    };

    /// Nothing if a score is still wanted, as for all functions below that return an optional.
    std::optional<std::map<SensorSet, double>> look_up(const Sets& sets, bool confirm) {
        std::map<SensorSet, double> found;
        for (const SensorSet& set : sets) {
            // Mirror images share a screen.
            Trial trial{confirm ? set : std::min(set, moves_.mirrored(set)), confirm};
            if (const auto known = scores_.find(trial); known != scores_.end()) {
                found.emplace_hint(found.end(), set, known->second);
            } else {
                wanted_.insert(std::move(trial));
            }
        }
        return found.size() == sets.size() ? std::optional(std::move(found)) : std::nullopt;
    }

    /// Screens the sets, and confirms the best until `count` of them are below the limit.
    std::optional<Ranked> best_of(const Sets& sets, std::size_t count, double limit) {
        const auto screened = look_up(sets, false);
        if (!screened) {
            return std::nullopt;
        }
        Ranked passed;
        for (const Scored& hopeful : best_first(*screened, max_confirmations)) {
            if (passed.size() == count || !(hopeful.score < limit)) {
                break;
            }
            const auto confirmed = look_up({hopeful.set}, true);
            if (!confirmed) {
                return std::nullopt;
            }
            confirmed_.insert(*confirmed->begin());
            if (confirmed->begin()->second < limit) {
                passed.push_back({hopeful.set, confirmed->begin()->second});
            }
        }
        return passed;
    }

    /// Screens a few sets of each group. Returns those, and the whole of the best groups.
    std::optional<Sets> scout(const std::vector<Sets>& groups) {
        Sets kept;
        std::multimap<double, const Sets*> ranked;
        for (const Sets& group : groups) {
            Sets few;
            std::size_t place = 0;
            std::ranges::copy_if(group, std::inserter(few, few.end()), [&](const SensorSet&) {
                return (++place * scouts) % group.size() < scouts;
            });
            if (const auto screened = look_up(few, false)) {
                const Ranked best = best_first(*screened, 1);
                ranked.emplace(best.empty() ? arma::datum::inf : best.front().score, &group);
            }
            kept.merge(few);
        }
        if (ranked.size() < groups.size()) {
            return std::nullopt;
        }
        std::for_each_n(ranked.begin(), std::min(pursued, ranked.size()), [&](const auto& one) {
            kept.insert(one.second->begin(), one.second->end());
        });
        return kept;
    }

    /// Returns where it ends, or where it waits for a score.
    Scored walk(Scored here, bool symmetric, bool may_exchange) {
        std::size_t exchanges = 0;
        bool stuck = false;
        for (int round = 0; round < max_rounds; ++round) {
            std::optional<Sets> sets = Sets{};
            if (!stuck) {
                moves_.shift(here.set, symmetric, *sets);
                moves_.shift(here.set, true, *sets);
            } else if (may_exchange && exchanges++ < max_exchange_rounds) {
                sets = scout(moves_.exchanges(here.set, symmetric, exchanges));
            }
            const std::optional<Ranked> better =
                sets ? best_of(*sets, 1, here.score * (1 - worthwhile)) : std::nullopt;
            if (!better || (stuck && better->empty())) {
                break;
            }
            stuck = better->empty();
            if (!stuck) {
                here = better->front();
            }
        }
        return here;
    }

    /// Walks from the best of the starts, and says whether all walks have ended.
    bool explore(const Sets& starts, bool symmetric) {
        std::map<SensorSet, double> ends;
        for (const Scored& start : best_of(starts, walks, arma::datum::inf).value_or(Ranked{})) {
            const Scored end = walk(start, symmetric, start.set.size() <= few_sensors);
            ends.emplace(end.set, end.score);
        }
        for (const Scored& best : best_first(ends, wanted_.empty() ? 1 : 0)) {
            walk(best, symmetric, true);
        }
        return wanted_.empty();
    }

    bool settle(std::size_t count) {
        const Sets seeds(map_.seeds[count - 1].begin(), map_.seeds[count - 1].end());
        confirmed_ = look_up(seeds, true).value_or(std::map<SensorSet, double>{});
        Sets any = seeds;
        Sets symmetric;
        for (const Scored& base : beams_[count - 1].any) {
            moves_.add(base.set, count, false, count, any);
        }
        if (moves_.has_pairs()) {
            std::ranges::copy_if(seeds, std::inserter(symmetric, symmetric.end()),
                                 [&](const SensorSet& set) { return moves_.is_symmetric(set); });
            for (std::size_t fewer = 1; fewer <= std::min<std::size_t>(2, count); ++fewer) {
                for (const Scored& base : beams_[count - fewer].symmetric) {
                    moves_.add(base.set, count, true, count, symmetric);
                }
            }
        }
        (void)look_up(any, false);  // so that they are scored beside the symmetric ones
        if (!explore(symmetric, true)) {
            return false;
        }
        for (const Scored& good : best_first(confirmed_, 1)) {
            any.insert(good.set);
        }
        if (!explore(any, false)) {
            return false;
        }
        Beam beam{.any = best_first(confirmed_, walks), .symmetric = {}};
        std::erase_if(confirmed_, [&](const auto& one) { return !moves_.is_symmetric(one.first); });
        beam.symmetric = best_first(confirmed_, walks);
        beams_.push_back(std::move(beam));
        return true;
    }

    const SearchMap& map_;
    const std::map<Trial, double>& scores_;
    Moves moves_;
    std::set<Trial> wanted_;
    std::vector<Beam> beams_;                // by count, from 0
    std::map<SensorSet, double> confirmed_;  // of the count in hand
};

}  // namespace

SearchStep next_step(const SearchMap& map, const std::map<Trial, double>& scores) {
    return Planner(map, scores).run();
}

}  // namespace sweep::selection
