#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "sweep/io/labelled_reader.hpp"
#include "sweep/study/records.hpp"

namespace sweep::store {

/// Some axes of a results file, whose cells are numbered in row-major order.
class AxisSet {
  public:
    struct Axis {
        std::string name;
        std::vector<double> values;  // of `selection`: 0, 1, ...
        std::string long_name;
        std::string counts;             // the noun that it counts, if any
        std::optional<double> neutral;  // its value at the design condition
    };

    std::vector<Axis> axes;

    [[nodiscard]] std::uint64_t size() const;
    /// The cell's value on that axis, if the set has the axis.
    [[nodiscard]] std::optional<double> value(std::uint64_t cell, const std::string& name) const;
};

/// A cell of P, one of the axes that D adds to P, and one of E.
struct Case {
    std::uint64_t point = 0;
    std::uint64_t design = 0;
    std::uint64_t condition = 0;
};

/// A variable, which ignores the parts of a case that are not among its axes.
using Column = std::function<double(const Case&)>;

/// Whether a variable is on P, D, (P, E) or (D, E).
enum class On { points, designs, baselines, cases };

/// A results file, open for reading. Failures throw io::ReadError.
class ResultsFile {
  public:
    /// Refuses a file that is missing, damaged, foreign or of a newer format.
    explicit ResultsFile(const std::filesystem::path& path);

    [[nodiscard]] const io::FileReader& file() const { return file_; }
    [[nodiscard]] const AxisSet& points() const { return points_; }
    /// The axes that D adds to P. They are empty if the job just simulates the baselines.
    [[nodiscard]] const AxisSet& designs() const { return designs_; }
    [[nodiscard]] const AxisSet& conditions() const { return conditions_; }
    [[nodiscard]] const std::vector<std::string>& selections() const { return selections_; }
    [[nodiscard]] const std::string& selection_of(std::uint64_t design) const;
    /// The names of the values of `sensor_kind`. Empty if sensors are rows of a user's C.
    [[nodiscard]] const std::vector<std::string>& sensor_kinds() const { return sensor_kinds_; }
    /// The variables on (D, E).
    [[nodiscard]] const std::vector<std::string>& case_variables() const { return case_variables_; }

    /// The results file must outlive the column.
    [[nodiscard]] Column column(const std::string& name, On axes) const;
    /// Readers of the variables on P and on D, with further axes.
    [[nodiscard]] io::ArrayReader on_points(const std::string& name,
                                            const io::Block::Shape& further) const;
    [[nodiscard]] io::ArrayReader on_designs(const std::string& name,
                                             const io::Block::Shape& further) const;

    /// The cells of P that the job asked for.
    [[nodiscard]] std::vector<std::uint64_t> requested_points() const;
    /// The designs that differ from this one in their sensor count alone, with it, by rising count.
    [[nodiscard]] std::vector<std::uint64_t> series_of(std::uint64_t design) const;
    /// For each Reynolds number, the condition whose other axes are neutral.
    [[nodiscard]] const std::vector<std::uint64_t>& along_reynolds() const {
        return along_reynolds_;
    }
    [[nodiscard]] std::uint64_t design_condition(std::uint64_t point) const;
    /// The longest delay that the designs serve.
    [[nodiscard]] double design_delay() const { return design_delay_; }
    /// The case, which has no delay, and the same at the other delays that are served.
    [[nodiscard]] std::vector<Case> served(const Case& at) const;

    /// How the meaning of a file of an earlier format differs; empty for the present one.
    [[nodiscard]] std::string notice() const;
    /// Whether its p is what a transducer reads.
    [[nodiscard]] bool has_whole_pressure() const;
    /// The part of the notice that says so, if not; empty if no design reads p.
    [[nodiscard]] std::string pressure_notice() const;

    /// Throws if the number is not that of a status.
    [[nodiscard]] study::Status to_status(double number) const;

  private:
    io::FileReader file_;
    AxisSet points_;
    AxisSet designs_;
    AxisSet conditions_;
    std::vector<std::string> selections_;
    std::vector<std::string> sensor_kinds_;
    std::vector<std::string> case_variables_;
    double design_delay_;
    std::vector<std::uint64_t> along_reynolds_;
};

/// Reads the designs of a results file.
class DesignReader {
  public:
    explicit DesignReader(const ResultsFile& results);

    [[nodiscard]] std::vector<study::Sensor> sensors(const Case& at);
    [[nodiscard]] std::vector<std::uint32_t> actuators(const Case& at);
    /// For one that has a gain.
    [[nodiscard]] study::Design design(const Case& at);

  private:
    [[nodiscard]] std::uint64_t cell_of(const Case& at) const {
        return at.point * results_->designs().size() + at.design;
    }

    const ResultsFile* results_;
    bool by_rows_;  // of a user's plant
    std::uint64_t slots_;
    std::uint64_t actuators_;
    io::ArrayReader places_;
    io::ArrayReader labels_;  // the sensors' kinds, or the actuators' columns of a user's plant
};

}  // namespace sweep::store
