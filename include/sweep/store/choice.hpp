#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include "sweep/store/results_file.hpp"

namespace sweep::store {

/// The user's words do not name one design of the file. The message says what would.
class BadChoice : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

struct ChosenDesign {
    std::uint64_t point_cell = 0;
    study::Design design;
};

/// Finds the one design with a gain that fits all the lists of terms, such as
/// "alpha=1,selection=bt". A layout's name is written as it is, with any commas.
[[nodiscard]] ChosenDesign choose_design(const ResultsFile& results,
                                         const std::vector<std::string>& lists);

}  // namespace sweep::store
