#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "report.hpp"
#include "series.hpp"
#include "sweep/job/job.hpp"

namespace sweep::job {

struct MethodDraft {
    Method method;
    std::vector<std::pair<SensorKind, Series>> heights{};
    std::optional<Series> rows{};
    Plants plants = Plants::any;

    /// The number of a layout's sensors in the channel.
    [[nodiscard]] std::size_t layout_size() const;
};

/// A job whose ranges are not yet expanded. A key that is absent or wrong has no series.
struct Draft {
    Job job;  // all that is not below

    std::vector<MethodDraft> methods;
    PerAxis<std::optional<Series>> axes;
    std::optional<Series> robust_reynolds;
    std::optional<Series> library_heights;
};

/// Reports a grid that is past the limits, from the sizes of its axes alone.
void check_size(const Draft& draft, Report& report);

/// The draft must have no mistakes.
[[nodiscard]] Job expand(Draft draft);

}  // namespace sweep::job
