#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <functional>
#include <string>
#include <vector>

#include "sweep/io/labelled_writer.hpp"
#include "sweep/study/results.hpp"

// How results become the variables of a results file. Each quantity lists its own.

namespace sweep::study {

using Axes = std::vector<io::Axis>;

/// The cells of one variable that belong to one loop or point, numbered over its own axes.
class Cells {
  public:
    using Sink = std::function<void(std::uint64_t cell, double value)>;

    Cells(Sink sink, std::uint64_t first, std::uint64_t count)
        : sink_(std::move(sink)), first_(first), count_(count) {}
    Cells(io::ArrayWriter& writer, std::uint64_t first, std::uint64_t count)
        : Cells([&writer](std::uint64_t cell, double value) { writer.set(cell, value); }, first,
                count) {}

    /// In rising order of `index`. What is absent is skipped, so that it takes no space.
    void set(std::size_t index, double value) const {
        if (index >= count_) {
            throw std::out_of_range("a result is longer than its axis");
        }
        if (!std::isnan(value)) {
            sink_(first_ + index, value);
        }
    }

    template <class Items, class Get = std::identity>
    void set_all(const Items& items, const Get& get = {}) const {
        for (std::size_t index = 0; index < items.size(); ++index) {
            set(index, std::invoke(get, items[index]));
        }
    }

  private:
    Sink sink_;
    std::uint64_t first_;
    std::uint64_t count_;
};

/// Which loops fill a variable, and so which axes come before its own.
enum class Scope {
    design,      // D
    lqr,         // P
    open,        // P
    point,       // P
    controller,  // P, controller, and seed if the job sweeps it
    run,         // those, initial_energy
    snapshot,    // those, initial_energy, time
};

template <class Results>
struct Variable {
    std::string group;  // empty for the root
    Scope scope;
    io::ArraySpec spec;
    Axes axes;
    std::function<void(const Results&, const Cells&)> fill;
};

using LoopFill = std::function<void(const LoopResults&, const Cells&)>;
using PointFill = std::function<void(const PointResults&, const Cells&)>;

/// The variables of the linear results that a job calls for.
struct VariableList {
    /// The study must outlive the list.
    explicit VariableList(const Study& given);

    void add_to_designs(io::ArraySpec spec, Axes axes, LoopFill fill);
    /// For the designs, with a twin for each baseline.
    void add_to_loops(const std::string& group, const io::ArraySpec& spec, const Axes& axes,
                      const LoopFill& fill);
    void add_to_points(std::string group, io::ArraySpec spec, Axes axes, PointFill fill);

    /// Whether the variable has a value for each condition, and no other axis of its own.
    [[nodiscard]] bool is_per_condition(const Variable<LoopResults>& variable) const {
        return std::ranges::equal(variable.axes, conditions, {}, &io::Axis::name, &io::Axis::name);
    }

    const Study& study;
    Axes points;      // P
    Axes designs;     // what D adds to P, `selection` first
    Axes conditions;  // E
    io::Axis actuator;
    io::Axis state;
    std::vector<Variable<LoopResults>> of_loops;
    std::vector<Variable<PointResults>> of_points;
};

/// Fills a cell for each item of the quantity, with a member of its value.
template <class Value, class Number>
[[nodiscard]] auto each_item(Quantity quantity, Number Value::*member) {
    return [=](const StoredResults& stored, const Cells& cells) {
        cells.set_all(stored.items(quantity), [&](const Result<std::any>& item) {
            return item.has_value() ? std::any_cast<const Value&>(item.value).*member : absent;
        });
    };
}

/// Fills a cell for each entry of a list in the quantity's value at the design condition.
template <class Value, class List, class Get = std::identity>
[[nodiscard]] auto each_entry(Quantity quantity, List Value::*member, Get get = {}) {
    return [=](const StoredResults& stored, const Cells& cells) {
        if (const auto& item = stored.items(quantity)[stored.design_condition]; item.has_value()) {
            cells.set_all(std::any_cast<const Value&>(item.value).*member, get);
        }
    };
}

/// Fills a cell for each condition with get(loop, condition).
[[nodiscard]] LoopFill each_condition(auto get) {
    return [get](const LoopResults& loop, const Cells& cells) {
        for (std::size_t at = 0, count = loop.growths().size(); at < count; ++at) {
            cells.set(at, std::invoke(get, loop, at));
        }
    };
}

/// first, first + 1, ...
[[nodiscard]] io::Axis counting_axis(std::string name, std::string long_name, std::size_t size,
                                     double first);

[[nodiscard]] io::ArraySpec flag(std::string name, std::string long_name, const auto& meanings,
                                 double fill) {
    return {std::move(name),
            std::move(long_name),
            io::NumberType::int8,
            fill,
            {meanings.begin(), meanings.end()}};
}
[[nodiscard]] io::ArraySpec yes_or_no(std::string name, std::string long_name);
[[nodiscard]] io::ArraySpec whole(std::string name, std::string long_name, double fill);
/// What is unknown, or was not asked for, holds -1, which readers mask.
[[nodiscard]] io::ArraySpec verdict_spec(std::string name, std::string long_name,
                                         const std::vector<std::string_view>& meanings = {"no",
                                                                                          "yes"});
/// Of a Verdict, or another judgement that is -1 where it is unknown.
[[nodiscard]] double to_cell(auto verdict) {
    return static_cast<int>(verdict) < 0 ? absent : static_cast<double>(verdict);
}

/// The real or the imaginary part, which are stored apart.
struct Part {
    std::string suffix;
    std::string words;
    double (*of)(const std::complex<double>&);
};
[[nodiscard]] std::array<Part, 2> parts();

/// The variables that together name a sensor of this flow.
struct SensorField {
    io::ArraySpec spec;
    std::function<double(const Sensor&)> get;
};
[[nodiscard]] std::vector<SensorField> sensor_fields(const Flow& flow);

}  // namespace sweep::study
