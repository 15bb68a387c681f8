#pragma once

#include <algorithm>
#include <iterator>
#include <set>

#include "sweep/selection/search.hpp"

namespace sweep::selection {

using Sets = std::set<SensorSet>;

/// The sets that a search can reach in one move. A move handles single sensors or, if `paired`,
/// mirror pairs.
class Moves {
  public:
    explicit Moves(const SearchMap& map) : mirrors_(map.mirrors) {}

    [[nodiscard]] bool has_pairs() const {
        return !std::is_sorted(mirrors_.begin(), mirrors_.end());
    }
    [[nodiscard]] bool is_symmetric(const SensorSet& set) const { return set == mirrored(set); }
    [[nodiscard]] SensorSet mirrored(SensorSet set) const {
        for (arma::uword& row : set) {
            row = mirrors_[row];
        }
        std::sort(set.begin(), set.end());
        return set;
    }

    /// Adds, to `sets`, those of `count` sensors that have one more unit than `base`.
    /// A large library is sampled; `turn` picks the sample.
    void add(const SensorSet& base, std::size_t count, bool paired, std::size_t turn,
             Sets& sets) const {
        const std::size_t stride = (mirrors_.size() + sample_size - 1) / sample_size;
        for (arma::uword row = 0; row < mirrors_.size(); ++row) {
            // A row that is its own mirror image has no second chance to be in the sample.
            if ((row + turn) % stride == 0 || (paired && mirrors_[row] == row)) {
                keep_union(base, unit(row, paired), count, sets);
            }
        }
    }

    /// Those that have one unit moved a few rows along the library.
    void shift(const SensorSet& set, bool paired, Sets& sets) const {
        for (const SensorSet& out : units(set, paired)) {
            for (const arma::uword distance : {1U, 3U}) {
                for (const arma::uword row : {out.front() - distance, out.front() + distance}) {
                    if (row < mirrors_.size()) {  // below 0, it has wrapped round
                        keep_union(without(set, out), unit(row, paired), set.size(), sets);
                    }
                }
            }
        }
    }

    /// Those that have one unit exchanged for any of the sample, in a group for each unit.
    [[nodiscard]] std::vector<Sets> exchanges(const SensorSet& set, bool paired,
                                              std::size_t turn) const {
        const std::vector<SensorSet> list = units(set, paired);
        const std::size_t taken = std::min(list.size(), max_exchanged);
        std::vector<Sets> groups(taken);
        for (std::size_t k = 0; k < taken; ++k) {
            const SensorSet& out = list[(k * list.size() / taken + turn) % list.size()];
            add(without(set, out), set.size(), paired, turn + k, groups[k]);
        }
        return groups;
    }

  private:
    /// How many rows of the library one addition or exchange tries. Shifts find those between them.
    static constexpr std::size_t sample_size = 32;
    /// How many units of a set one round of exchanges takes out.
    static constexpr std::size_t max_exchanged = 6;

    static SensorSet without(const SensorSet& set, const SensorSet& unit) {
        SensorSet rest;
        std::set_difference(set.begin(), set.end(), unit.begin(), unit.end(),
                            std::back_inserter(rest));
        return rest;
    }

    static void keep_union(const SensorSet& base, const SensorSet& unit, std::size_t count,
                           Sets& sets) {
        SensorSet both;
        std::set_union(base.begin(), base.end(), unit.begin(), unit.end(),
                       std::back_inserter(both));
        if (both.size() == count) {
            sets.insert(std::move(both));
        }
    }

    [[nodiscard]] SensorSet unit(arma::uword row, bool paired) const {
        const arma::uword other = paired ? mirrors_[row] : row;
        return other == row ? SensorSet{row}
                            : SensorSet{std::min(row, other), std::max(row, other)};
    }

    [[nodiscard]] std::vector<SensorSet> units(const SensorSet& set, bool paired) const {
        std::vector<SensorSet> list;
        for (const arma::uword row : set) {
            if (SensorSet own = unit(row, paired);
                own.front() == row && std::binary_search(set.begin(), set.end(), own.back())) {
                list.push_back(std::move(own));
            }
        }
        return list;
    }

    const std::vector<arma::uword>& mirrors_;
};

}  // namespace sweep::selection
