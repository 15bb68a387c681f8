#pragma once

#include <memory>
#include <string>
#include <vector>

#include "sweep/store/results_file.hpp"
#include "sweep/study/verdicts.hpp"

namespace sweep::store {

/// The designs of a point that differ in their sensor count alone.
struct Series {
    Case design;           // the featured one, at the design condition with its worst served delay
    std::string obstacle;  // why there is none to show, such as "not finished"; or empty
    study::Shortfall shortfall = study::Shortfall::unknown;  // of that design
    /// The uncontrolled flow itself recovers LQR, and that design is not much better.
    bool needs_no_sensors = false;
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
    /// For each Reynolds number, whether the design has that value there at any served delay.
    [[nodiscard]] std::vector<bool> where(Case design, const Column& column, double value) const;

    /// The sensor counts above the design's whose designs do not recover LQR, as words; or empty.
    [[nodiscard]] std::string larger_failures(const Case& design) const;

    /// Empty if the file lacks the variable.
    [[nodiscard]] Column optional(const std::string& name, On axes) const {
        return results.file().has(name) ? results.column(name, axes) : Column{};
    }

    /// Absent for a design without margins.
    [[nodiscard]] double delay_margin(const Case& design) const {
        return delay_margin_({design.point, design.design, results.design_condition(design.point)});
    }
    [[nodiscard]] study::Fragility fragility(const Case& design) const {
        return static_cast<study::Fragility>(fragile_(design));
    }

    static constexpr double yes = 1;
    static constexpr double no = 0;
    static constexpr double unknown = -1;

    const ResultsFile& results;
    Column growth, open, lqr, recovers, worse, calibration, least_delay;
    Column weight;           // empty unless it is a variable
    Column lqg, lqg_status;  // empty unless the job asks for LQG

  private:
    [[nodiscard]] Series feature(const std::vector<Case>& designs) const;

    Column status_, lqr_status_, recommended_, featured_, reason_, fragile_, shortfall_,
        delay_margin_;
    std::shared_ptr<io::ArrayReader> needed_;
    std::vector<std::string> reasons_;
};

}  // namespace sweep::store
