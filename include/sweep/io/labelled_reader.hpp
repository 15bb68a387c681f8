#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "sweep/io/block.hpp"
#include "sweep/io/file.hpp"
#include "sweep/io/handle.hpp"

// Reads what labelled_writer.hpp writes. Failures throw ReadError.

namespace sweep::io {

/// Reads an array of any size through a buffer of fixed size.
class ArrayReader {
  public:
    /// Cells are numbered in row-major order, and are read fastest in that order.
    [[nodiscard]] double at(std::uint64_t cell) {
        if (!block_.holds(cell)) {
            load(cell);
        }
        return block_[cell];
    }

  private:
    friend class FileReader;
    ArrayReader(std::filesystem::path path, std::string name, Handle dataset, Block block)
        : path_(std::move(path)),
          name_(std::move(name)),
          dataset_(std::move(dataset)),
          block_(std::move(block)) {}
    void load(std::uint64_t cell);

    std::filesystem::path path_;
    std::string name_;
    Handle dataset_;
    Block block_;
};

class FileReader {
  public:
    explicit FileReader(const std::filesystem::path& path);

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }

    /// An attribute of the root, a group or an array, if there is one of that name and kind.
    [[nodiscard]] std::optional<std::string> text_attribute(const std::string& name,
                                                            const std::string& owner = "/") const;
    [[nodiscard]] std::optional<double> number_attribute(const std::string& name,
                                                         const std::string& owner = "/") const;

    /// Names are paths from the root, such as "teg" or "reasons/text".
    [[nodiscard]] bool has(const std::string& name) const;
    /// Whether it is a list without entries, which `numbers` and `texts` refuse.
    [[nodiscard]] bool is_empty(const std::string& name) const;
    [[nodiscard]] std::vector<double> numbers(const std::string& name) const;
    [[nodiscard]] std::vector<std::string> texts(const std::string& name) const;
    /// Throws unless the array has this shape.
    [[nodiscard]] ArrayReader array(const std::string& name, const Block::Shape& shape) const;

  private:
    [[nodiscard]] Handle open(const std::string& name) const;
    [[nodiscard]] Handle open_attribute(const std::string& name, const std::string& owner) const;

    std::filesystem::path path_;
    Handle file_;
};

}  // namespace sweep::io
