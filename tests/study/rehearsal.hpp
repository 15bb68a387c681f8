#pragma once

#include <cmath>
#include <deque>
#include <functional>
#include <map>
#include <numeric>
#include <string>
#include <vector>

#include "study/quantities/table.hpp"
#include "study/records/payload.hpp"
#include "sweep/study/planner.hpp"

// Runs a study with made-up numbers, to test and to measure everything but the numerics.

namespace sweep::study::testing {

/// Gives the growth of a task's loop at one condition, and for its margins the inverse of the
/// calibration margin. It may throw, also for the control weight.
using Script = std::function<double(const Task&, const Condition&)>;

/// Differs from case to case in all its digits, as real results do.
inline double made_up_growth(const Task& task, const Condition& at) {
    return 2 +
           1 / (1 + static_cast<double>(task.point) / 7 + static_cast<double>(task.controller) +
                at.reynolds() / 3001 + at[Axis::alpha_offset] / 11 + at[Axis::beta_offset] / 13);
}

inline Result<Growth> made_up_result(double growth) {
    if (!std::isfinite(growth)) {
        return {std::isnan(growth) ? ResultStatus{Status::unresolved, "made up"}
                                   : ResultStatus{Status::unstable},
                {growth}};
    }
    return {{Status::ok}, {growth, 9 / growth, -1 / growth}};
}

inline DesignRecord made_up_design(const Study& study, const Task& task) {
    const Grid& grid = study.grid();
    const Controller& controller = grid.controllers().at(task.controller);
    DesignRecord design{{},
                        std::vector<std::uint32_t>(controller.actuators()),
                        {},
                        made_up_growth(task, Condition())};
    std::iota(design.actuators.begin(), design.actuators.end(), 0U);
    for (std::size_t slot = 0; slot < controller.sensors(); ++slot) {
        design.sensors.push_back({1, 1 / static_cast<double>(slot + 1)});
    }
    const std::size_t columns = task.controller == Grid::lqr
                                    ? study.flow().states(grid.point(task.point))
                                    : controller.sensors();
    for (std::size_t entry = 0; entry < columns * controller.actuators(); ++entry) {
        design.gain.emplace_back(design.cost / static_cast<double>(entry + 1), entry);
    }
    return design;
}

/// Records of the size that Worker would give, for a job without [save].
inline std::vector<Record> rehearse(const Study& study, std::string_view input,
                                    const Script& script = made_up_growth) {
    const auto task = decode<Task>(input);
    const std::vector<std::uint64_t> tags = tags_of(study, task);
    PayloadWriter payload(task.quantity);
    for (std::size_t index = 0; index < tags.size(); ++index) {
        const auto add = [&]<class Value>(const Value& value) {
            payload.add(tags[index], Result<Value>{{Status::ok}, value});
        };
        const auto scripted = [&] {
            return script(task, study.grid().condition(task.items[index]));
        };
        if (task.quantity == Quantity::design) {
            add(made_up_design(study, task));
        } else if (task.quantity == Quantity::control_weight) {
            std::ignore = scripted();
            add(Number{std::pow(10, task.point % 3)});
        } else if (task.quantity == Quantity::least_delay) {
            add(Number{0.1});
        } else if (task.quantity == Quantity::sensor_lost) {
            add(Number{70});
        } else if (task.quantity == Quantity::margins) {
            add(Margins{5, 1 / scripted(), 8});
        } else {
            payload.add(tags[index], made_up_result(scripted()));
        }
    }
    return {{subject_of(study, task), payload.take()}};
}

/// A journal in memory, and one rank that fills it.
struct Rehearsal {
    std::map<Subject, std::vector<std::string>> records;
    std::vector<std::string> failures;

    [[nodiscard]] Archive archive() const {
        return [this](const Subject& subject) {
            const auto found = records.find(subject);
            return found == records.end() ? std::vector<std::string>{} : found->second;
        };
    }

    [[nodiscard]] Storage storage() {
        return {.archive = archive(),
                .report_failure = [this](const std::string& why) { failures.push_back(why); }};
    }

    /// Runs at most `limit` of the missing tasks. Returns how many results each quantity got.
    std::map<Quantity, std::size_t> run(const Study& study, const Script& script = made_up_growth,
                                        std::size_t limit = SIZE_MAX) {
        const auto planner = make_planner(study, storage());
        std::map<Quantity, std::size_t> computed;
        std::deque<Assignment> queue;
        const auto enqueue = [&](const std::vector<Assignment>& more) {
            queue.insert(queue.end(), more.begin(), more.end());
        };
        for (enqueue(planner->draw()); !queue.empty() && limit > 0; --limit) {
            const std::string input = queue.front().input;
            queue.pop_front();
            std::vector<Record> made;
            try {
                made = rehearse(study, input, script);
            } catch (const std::runtime_error& error) {
                made = {planner->failure(input, error.what()).value()};
            }
            for (const Record& record : made) {
                records[record.subject].push_back(record.payload);
            }
            const auto task = decode<Task>(input);
            computed[task.quantity] += task.items.size();
            enqueue(planner->finished(input, made));
            enqueue(planner->draw());
        }
        count = planner->counts().front();
        return computed;
    }

    WorkCount count;  // of the cases, after the last run
};

inline Study study_from(const std::string& text) { return Study(job::parse_job(text, "job.toml")); }

}  // namespace sweep::study::testing
