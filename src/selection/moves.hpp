#pragma once

#include <set>

#include "sweep/selection/search.hpp"

namespace sweep::selection {

using Sets = std::set<SensorSet>;

/// The sets that a search can reach in one move. A move handles single sensors or, if `paired`,
/// mirror pairs.
class Moves {
  public:
    explicit Moves(const SearchMap& map) : mirrors_(map.mirrors) {}

    [[nodiscard]] bool has_pairs() const;
    [[nodiscard]] bool is_symmetric(const SensorSet& set) const { return set == mirrored(set); }
    [[nodiscard]] SensorSet mirrored(SensorSet set) const;

    /// Adds, to `sets`, those of `count` sensors that have one more unit than `base`.
    /// A large library is sampled; `turn` picks the sample.
    void add(const SensorSet& base, std::size_t count, bool paired, std::size_t turn,
             Sets& sets) const;

    /// Those that have one unit moved a few rows along the library.
    void shift(const SensorSet& set, bool paired, Sets& sets) const;

    /// Those that have one unit exchanged for any of the sample, in a group for each unit.
    [[nodiscard]] std::vector<Sets> exchanges(const SensorSet& set, bool paired,
                                              std::size_t turn) const;

  private:
    [[nodiscard]] SensorSet unit(arma::uword row, bool paired) const;
    [[nodiscard]] std::vector<SensorSet> units(const SensorSet& set, bool paired) const;

    const std::vector<arma::uword>& mirrors_;
};

}  // namespace sweep::selection
