#include "sweep/selection/exchange.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "moves.hpp"
#include "ties.hpp"

namespace sweep::selection {
namespace {

constexpr double most_enumerated = 256;
constexpr std::size_t most_tried = 600;

double binomial(arma::uword all, arma::uword some) {
    double ways = 1;
    for (arma::uword k = 0; k < some; ++k) {
        ways = ways * static_cast<double>(all - k) / static_cast<double>(k + 1);
    }
    return ways;
}

std::vector<SensorSet> subsets(arma::uword all, arma::uword some) {
    std::vector<char> marks(all);
    std::fill_n(marks.begin(), some, 1);
    std::vector<SensorSet> sets;
    for (bool goes_on = true; goes_on; goes_on = std::ranges::prev_permutation(marks).found) {
        SensorSet& set = sets.emplace_back();
        for (arma::uword member = 0; member < all; ++member) {
            if (marks[member] != 0) {
                set.push_back(member);
            }
        }
    }
    return sets;
}

SearchMap without_mirrors(arma::uword candidates) {
    SearchMap map{std::vector<arma::uword>(candidates), {}};
    std::iota(map.mirrors.begin(), map.mirrors.end(), 0);
    return map;
}

class Exchange {
  public:
    Exchange(const Candidates& candidates, const ChoiceScore& score)
        : actuators_(without_mirrors(candidates.actuators)),
          sensors_(without_mirrors(candidates.sensors)),
          score_(score) {}

    /// Makes the choice `here` if it is clearly better, and says so.
    bool offer(const Choice& choice, Choice& here) {
        const double to_beat = score_of(here, arma::datum::inf) * (1 - tie_tolerance);
        const bool wins = score_of(choice, to_beat) < to_beat;
        if (wins) {
            here = choice;
        }
        return wins;
    }

    void walk(Choice here, std::size_t allowed) {
        const std::size_t end = scores_.size() + allowed;
        // A large library is sampled, so a round without a gain is followed by another sample.
        for (std::size_t turn = 0, idle = 0; idle < 2 && scores_.size() < end; ++turn) {
            const Choice before = here;
            for (const auto& [part, map] : {std::pair(&Choice::actuators, &actuators_),
                                            std::pair(&Choice::sensors, &sensors_)}) {
                const std::size_t members = map->mirrors.empty() ? 0 : (here.*part).size();
                for (std::size_t k = 0; k < members && scores_.size() < end; ++k) {
                    replace(here, part, *map, k, turn);
                }
            }
            while (scores_.size() < end && shift(here)) {
            }
            idle = here == before ? idle + 1 : 0;
        }
    }

    [[nodiscard]] std::vector<Choice> best(std::size_t count) const {
        std::vector<Choice> ranked;
        for (const auto& [choice, score] : best_first(scores_, count)) {
            ranked.push_back(choice);
        }
        return ranked;
    }

  private:
    double score_of(const Choice& choice, double to_beat) {
        const auto known = scores_.find(choice);
        return known != scores_.end()
                   ? known->second
                   : scores_.emplace(choice, score_(choice, to_beat)).first->second;
    }

    void replace(Choice& here, SensorSet Choice::*part, const SearchMap& map, std::size_t member,
                 std::size_t turn) {
        Choice other = here;
        SensorSet rest = here.*part;
        rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(member));
        Sets sets;
        Moves(map).add(rest, rest.size() + 1, false, turn, sets);
        for (const SensorSet& set : sets) {
            other.*part = set;
            offer(other, here);
        }
    }

    /// Moves an actuator, a sensor or one of each to a place nearby.
    bool shift(Choice& here) {
        Sets actuators{here.actuators};
        Sets sensors{here.sensors};
        Moves(actuators_).shift(here.actuators, false, actuators);
        if (!sensors_.mirrors.empty()) {
            Moves(sensors_).shift(here.sensors, false, sensors);
        }
        const Choice from = here;
        const bool are_few =
            static_cast<double>(actuators.size() * sensors.size()) <= most_enumerated / 2;
        for (const SensorSet& columns : actuators) {
            for (const SensorSet& rows : sensors) {
                if (are_few || columns == from.actuators || rows == from.sensors) {
                    offer({columns, rows}, here);
                }
            }
        }
        return here != from;
    }

    SearchMap actuators_;
    SearchMap sensors_;
    const ChoiceScore& score_;
    std::map<Choice, double> scores_;
};

}  // namespace

double most_choices(arma::uword actuators, arma::uword count) {
    return std::min<double>(binomial(actuators, count), most_tried);
}

std::vector<Choice> best_choices(const std::vector<Choice>& starts, const Candidates& candidates,
                                 const ChoiceScore& score, std::size_t count) {
    const Choice& first = starts.at(0);
    const bool moves_sensors = candidates.sensors > 0;
    Exchange exchange(candidates, score);
    if (binomial(candidates.actuators, first.actuators.size()) *
            (moves_sensors ? binomial(candidates.sensors, first.sensors.size()) : 1) >
        most_enumerated) {
        for (const Choice& start : starts) {
            exchange.walk(start, most_tried / starts.size());
        }
        return exchange.best(count);
    }
    Choice best = first;
    for (const SensorSet& actuators : subsets(candidates.actuators, first.actuators.size())) {
        for (const SensorSet& sensors : moves_sensors
                                            ? subsets(candidates.sensors, first.sensors.size())
                                            : std::vector<SensorSet>(1, first.sensors)) {
            exchange.offer({actuators, sensors}, best);
        }
    }
    return exchange.best(count);
}

}  // namespace sweep::selection
