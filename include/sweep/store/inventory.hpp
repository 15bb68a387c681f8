#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "sweep/store/results_file.hpp"

namespace sweep::store {

/// The finished cases and the simulations of a results file, in 8 bytes each. A result is known by
/// its labels and its numbers, so that of another plant at the same labels is another result.
class Inventory {
  public:
    explicit Inventory(const ResultsFile& results);

    /// What this file has and the other lacks, as in "12 cases and 1 simulation"; or nothing.
    [[nodiscard]] std::string missing_from(const Inventory& other) const;

  private:
    // Sorted hashes.
    std::vector<std::uint64_t> cases_;
    std::vector<std::uint64_t> simulations_;
};

}  // namespace sweep::store
