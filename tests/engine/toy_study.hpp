#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "sweep/engine/journal.hpp"
#include "sweep/engine/task.hpp"

namespace sweep::engine::testing {

/// A study with the real one's shape and no mathematics: groups of parents, each of which releases
/// some children. Task n yields one record, whose payload follows from n.
struct Toy {
    std::uint64_t groups = 1;
    std::uint64_t parents = 1;   // in each group
    std::uint64_t children = 0;  // of each parent
    std::uint64_t sleep_ms = 0;  // in each task
    std::uint64_t padding = 0;   // bytes in each input and payload
    std::uint64_t briefing = 0;  // bytes that pad the briefing
    std::uint64_t throwing = 0;  // the task that throws, from 1
    std::uint64_t stuck = 0;     // the task that takes an hour, from 1

    /// From words such as "groups=3 parents=2".
    static Toy parse(const std::string& text);

    [[nodiscard]] std::uint64_t tasks() const { return groups * parents * (1 + children); }
    [[nodiscard]] Record record(std::uint64_t number) const;
    /// How many tasks have exactly their one right record in the journal.
    [[nodiscard]] std::uint64_t count_right(const Journal& journal) const;
};

Worker make_toy_worker(const Bytes& briefing);

class ToySource : public Source {
  public:
    ToySource(const Toy& toy, const Journal& journal) : toy_(toy), journal_(journal) {}

    std::vector<Task> draw() override;
    std::vector<Task> finished(const Task& task, const std::vector<Record>& records) override;
    std::vector<Record> failed(const Task& task, const std::string& reason) override;
    [[nodiscard]] Progress progress() const override {
        return {std::to_string(ended) + " of " + std::to_string(toy_.tasks()) + " cases", true,
                static_cast<double>(ended), static_cast<double>(toy_.tasks())};
    }

    std::uint64_t ended = 0;  // tasks, in this run
    std::uint64_t threw = 0;  // of those

    /// Where `failed` records its reasons.
    static constexpr Subject failures{2, 0};

  private:
    [[nodiscard]] Task task(std::uint64_t number) const;
    [[nodiscard]] std::vector<Task> missing_children(std::uint64_t parent) const;

    Toy toy_;
    const Journal& journal_;
    std::uint64_t next_parent_ = 1;
};

}  // namespace sweep::engine::testing
