#pragma once

#include <cstdint>
#include <filesystem>
#include <limits>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "sweep/io/block.hpp"
#include "sweep/io/file.hpp"
#include "sweep/io/handle.hpp"

// Labelled arrays in HDF5, laid out as netCDF-4 and xarray expect. Failures throw WriteError.

namespace sweep::io {

enum class NumberType { float64, float32, int32, int8 };

using Attributes = std::vector<std::pair<std::string, std::variant<std::string, double, int>>>;

struct Axis {
    std::string name;
    std::string long_name;
    NumberType type = NumberType::float64;
    std::vector<double> values{};
    std::vector<std::string> labels{};  // in place of values
    Attributes attributes{};

    [[nodiscard]] std::size_t size() const { return values.size() + labels.size(); }
};

struct ArraySpec {
    std::string name;
    std::string long_name;
    NumberType type = NumberType::float64;
    double fill = std::numeric_limits<double>::quiet_NaN();  // what a cell holds until it is set
    std::vector<std::string_view> flags{};                   // the meanings of 0, 1, ...
    std::string coordinate{};      // another array that gives each cell's abscissa
    bool fill_is_missing = false;  // says so in _FillValue, so that readers mask those cells
    Attributes attributes{};
};

/// Writes an array through a buffer of fixed size. Stretches that are never set take no space.
class ArrayWriter {
  public:
    /// Cells are numbered in row-major order, and must be set in that order.
    void set(std::uint64_t cell, double value) {
        if (!block_.holds(cell)) {
            move_to(cell);
        }
        block_[cell] = value;
    }

    /// Writes what is left in the buffer. Call it once, at the end.
    void finish();

  private:
    friend class GroupWriter;
    ArrayWriter(Handle dataset, Block block, double fill)
        : dataset_(std::move(dataset)), block_(std::move(block)), fill_(fill) {}
    void move_to(std::uint64_t cell);

    Handle dataset_;
    Block block_;
    double fill_;
    std::uint64_t reached_ = 0;
};

class GroupWriter {
  public:
    [[nodiscard]] GroupWriter add_group(const std::string& name);

    void set_attributes(const Attributes& attributes);

    /// Adds the axes that the group lacks, then the array. No stored chunk spans two entries of
    /// any of the first `split_axes` axes, which suits an array that is sparse in those.
    [[nodiscard]] ArrayWriter add_array(const ArraySpec& spec, const std::vector<Axis>& axes,
                                        std::size_t split_axes = 0);

    void add_texts(const std::string& name, const std::string& long_name, const Axis& axis,
                   const std::vector<std::string>& texts);

  protected:
    explicit GroupWriter(Handle group) : group_(std::move(group)) {}
    Handle group_;
};

class FileWriter : public GroupWriter {
  public:
    explicit FileWriter(const std::filesystem::path& path);

    /// Completes the file, and seals it with a checksum. Its groups and arrays must be gone by
    /// then.
    void close();

  private:
    std::filesystem::path path_;
};

}  // namespace sweep::io
