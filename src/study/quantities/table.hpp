#pragma once

#include <any>
#include <functional>
#include <vector>

#include "records/payload.hpp"
#include "sweep/study/variables.hpp"
#include "task.hpp"

// The table of computed quantities. Planning, computing, estimating and publishing all follow it.

namespace sweep::study {

class Workspace;

/// What the results of a quantity belong to.
enum class Owner {
    design,  // a controller at a point
    loop,    // its very gain, with an item for each condition
    point,   // an operating point
    plant,   // the points that differ in their control weight alone
    search,  // a series of designs at a point
};

/// One item of a task, on the worker that computes it.
struct Item {
    Workspace& workspace;
    const Task& task;
    std::size_t index;
};

/// A function from an Item to a Result, and the reader of its records. The result's value is stored
/// as codec.hpp says, so its type changes only with its revision.
struct Computation {
    using Receiver = std::function<void(std::uint64_t tag, Result<std::any>)>;

    template <class Value>
    Computation(Result<Value> (*compute)(const Item&))
        : run([compute](const Item& item, std::uint64_t tag, PayloadWriter& payload) {
              payload.add(tag, compute(item));
          }),
          read([](const std::vector<std::string>& payloads, Quantity code,
                  const Receiver& receive) {
              for_each_result<Value>(payloads, code, [&](std::uint64_t tag, Result<Value> result) {
                  receive(tag,
                          {{result.status, std::move(result.reason)}, std::move(result.value)});
              });
          }) {}

    std::function<void(const Item&, std::uint64_t tag, PayloadWriter&)> run;
    void (*read)(const std::vector<std::string>& payloads, Quantity, const Receiver&);
};

struct QuantityEntry {
    Quantity code;
    std::string_view name;  // in messages
    Owner owner;
    /// Guesses at 101 points, for an item and for a worker that is new to the point. They shape the
    /// schedule and never a result.
    double seconds;
    double setup_seconds;
    Computation computation;
    /// What to read from the archive, and to compute if it is missing. Null for designs, which are
    /// always wanted, and for steps on the way to another result.
    Coverage (*wanted)(const Study&) = nullptr;
    /// Called unless the job wants none of it.
    void (*list_variables)(VariableList&) = nullptr;
    /// How many items a point or a plant has. Null means one.
    std::size_t (*count_items)(const Study&) = nullptr;
    /// Its tasks depend on each other, so the planner of the cases leaves them alone.
    bool has_own_planner = false;
    /// The baselines lack it.
    bool needs_sensors = false;
    /// It takes only a design's sensors and actuators, and designs a controller of its own for
    /// them. So it serves a design without a gain too, and all its items go in one task.
    bool designs_its_own = false;

    [[nodiscard]] bool can_evaluate(const Result<Design>& design) const {
        return design.has_value() || (designs_its_own && !design.value.sensors.empty());
    }

    [[nodiscard]] Coverage coverage(const Study& study) const {
        return wanted == nullptr ? Coverage::none : wanted(study);
    }
};

/// The table is these parts, each in the file of its name.
[[nodiscard]] std::vector<QuantityEntry> comparison_quantities();
[[nodiscard]] std::vector<QuantityEntry> design_quantities();
[[nodiscard]] std::vector<QuantityEntry> loop_quantities();
[[nodiscard]] std::vector<QuantityEntry> plant_quantities();

/// Throws std::logic_error if two entries have one code.
[[nodiscard]] const std::vector<QuantityEntry>& quantity_table();
[[nodiscard]] const QuantityEntry& entry_of(Quantity code);

/// For QuantityEntry::wanted.
[[nodiscard]] constexpr Coverage only_if(bool wanted, Coverage coverage = Coverage::all) {
    return wanted ? coverage : Coverage::none;
}

}  // namespace sweep::study
