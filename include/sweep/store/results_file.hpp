#pragma once

#include <cstdint>
#include <filesystem>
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
    };

    std::vector<Axis> axes;

    [[nodiscard]] std::uint64_t size() const;
    [[nodiscard]] bool has(const std::string& name) const;
    /// The cell's value on that axis, if the set has the axis.
    [[nodiscard]] std::optional<double> value(std::uint64_t cell, const std::string& name) const;
};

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
    [[nodiscard]] bool has_own_plant() const { return !points_.has("alpha"); }

    /// Readers of the variables on P, on D, on (P, E) and on (D, E), with any further axes.
    [[nodiscard]] io::ArrayReader on_points(const std::string& name,
                                            const io::Block::Shape& further = {}) const;
    [[nodiscard]] io::ArrayReader on_designs(const std::string& name,
                                             const io::Block::Shape& further = {}) const;
    [[nodiscard]] io::ArrayReader on_baselines(const std::string& name) const;
    [[nodiscard]] io::ArrayReader on_cases(const std::string& name) const;

    /// The cells of P that the job asked for.
    [[nodiscard]] std::vector<std::uint64_t> requested_points() const;

    /// Throws if the number is not that of a status.
    [[nodiscard]] study::Status to_status(double number) const;

  private:
    io::FileReader file_;
    AxisSet points_;
    AxisSet designs_;
    AxisSet conditions_;
    std::vector<std::string> selections_;
};

/// Reads the designs of a results file, each by its cell of D.
class DesignReader {
  public:
    explicit DesignReader(const ResultsFile& results);

    [[nodiscard]] std::vector<study::Sensor> sensors(std::uint64_t cell);
    [[nodiscard]] std::vector<std::uint32_t> actuators(std::uint64_t cell);
    /// For a cell that has a gain.
    [[nodiscard]] study::Design design(std::uint64_t cell);

  private:
    const ResultsFile* results_;
    std::uint64_t slots_;
    std::uint64_t actuators_;
    io::ArrayReader places_;
    io::ArrayReader labels_;  // the sensors' kinds, or the actuators' columns of a user's plant
};

}  // namespace sweep::store
