#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "sweep/io/matrices.hpp"
#include "sweep/study/study.hpp"

// A study of one operating point and one design, computed on this thread without a journal. The
// tasks are those of a run, and so are the numbers.

namespace sweep::study {

struct Solution {
    ResultStatus status;  // the first doubt, over the delays that the design serves
    std::vector<std::string> warnings{};
    std::vector<Sensor> sensors{};
    /// Those of a results file. One that varies with the condition has a value for each served one.
    std::map<std::string, std::vector<double>> variables{};
    io::Matrices matrices{};  // of an export, if there is a gain
};

/// Hears what is being done whenever that changes, as in "computing the margins".
using Narrator = std::function<void(std::string)>;

/// The matrices of the channel with the sensors of the job's layout.
[[nodiscard]] Solution solve_plant(const Study& study, const Narrator& narrate);
/// The sensors alone. It, a design and LQR throw job::JobError, as check_plants does.
[[nodiscard]] Solution solve_sensors(const Study& study, const Narrator& narrate);
[[nodiscard]] Solution solve_design(const Study& study, const Narrator& narrate);
/// The LQR loop or else the uncontrolled flow, whose variables take the names that those of a
/// design have.
[[nodiscard]] Solution solve_baseline(const Study& study, bool is_lqr, const Narrator& narrate);

}  // namespace sweep::study
