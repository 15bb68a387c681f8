#pragma once

#include <cmath>
#include <functional>
#include <string>
#include <unordered_map>
#include <vector>

#include "axes.hpp"
#include "sweep/study/results.hpp"

// The variables of a results file. To add one, add its entry in variables.cpp or
// simulation_variables.cpp.

namespace sweep::store {

/// The cells of one variable that belong to one loop or point, numbered over its own axes.
class Cells {
  public:
    Cells(io::ArrayWriter& writer, std::uint64_t first, std::uint64_t count)
        : writer_(&writer), first_(first), count_(count) {}

    /// In rising order of `index`. What is absent is skipped, so that it takes no space.
    void set(std::size_t index, double value) const {
        if (index >= count_) {
            throw std::out_of_range("a result is longer than its axis");
        }
        if (!std::isnan(value)) {
            writer_->set(first_ + index, value);
        }
    }

    template <class Items, class Get = std::identity>
    void set_all(const Items& items, const Get& get = {}) const {
        for (std::size_t index = 0; index < items.size(); ++index) {
            set(index, std::invoke(get, items[index]));
        }
    }

  private:
    io::ArrayWriter* writer_;
    std::uint64_t first_;
    std::uint64_t count_;
};

/// Which loops fill a variable, and so which axes come before its own.
enum class Scope {
    design,      // D
    selection,   // P, selection; filled by each design in turn
    lqr,         // P
    open,        // P
    plant,       // P
    controller,  // P, controller
    run,         // P, controller, initial_energy
    snapshot,    // P, controller, initial_energy, time
};

template <class Results>
struct Variable {
    std::string group;  // empty for the root
    Scope scope;
    io::ArraySpec spec;
    Axes axes;
    std::function<void(const Results&, const Cells&)> fill;
};

/// Numbers the distinct reasons in the order in which they first appear.
class Reasons {
  public:
    [[nodiscard]] std::size_t number_of(const std::string& reason);
    [[nodiscard]] const std::vector<std::string>& texts() const { return texts_; }

  private:
    std::vector<std::string> texts_{""};
    std::unordered_map<std::string, std::size_t> numbers_;
};

struct Variables {
    std::vector<Variable<study::LoopResults>> of_loops;
    std::vector<Variable<study::PlantResults>> of_plants;
};

/// Those that the job calls for. They refer to `reasons`.
[[nodiscard]] Variables list_variables(const job::Job& job, const FileAxes& axes, Reasons& reasons);

}  // namespace sweep::store
