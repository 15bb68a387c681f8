#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sweep/store/results_file.hpp"

namespace sweep::store {

/// The designs of a point that differ in their sensor count alone.
struct Series {
    Case design;           // the featured one, at the design condition
    std::string obstacle;  // why there is none to show, such as "not finished"; or empty
};

/// What a results file says of its designs, for the two parts of the summary. It judges nothing.
class Findings {
  public:
    explicit Findings(const ResultsFile& file);

    /// Those that the job asked for.
    [[nodiscard]] std::vector<Series> series_at(std::uint64_t point) const;
    [[nodiscard]] study::Status status(const Case& at) const {
        return results.to_status(status_(at));
    }
    [[nodiscard]] const std::string& reason(const Case& at) const {
        return reasons_.at(static_cast<std::size_t>(reason_(at)));
    }
    [[nodiscard]] const std::vector<double>& reynolds() const {
        return results.conditions().axes.front().values;
    }
    /// For each Reynolds number, whether the design has that value there.
    [[nodiscard]] std::vector<bool> where(Case design, const Column& column, double value) const;

    static constexpr double yes = 1;
    static constexpr double no = 0;
    static constexpr double unknown = -1;

    const ResultsFile& results;
    /// A file of the channel from before the converged growth. Its growths are those on the grid.
    bool lacks_converged;
    Column growth, open, lqr, recovers, worse;

  private:
    [[nodiscard]] Series feature(const std::vector<Case>& designs) const;

    Column status_, lqr_status_, recommended_, featured_, reason_;
    std::vector<std::string> reasons_;
};

}  // namespace sweep::store
